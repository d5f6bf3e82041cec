import numpy as np
import pytest
from sklearn.covariance import LedoitWolf
from sklearn.decomposition import PCA, FactorAnalysis
from sklearn.exceptions import ConvergenceWarning
from toeplitzlda.classification import ToeplitzLDA

from bci_cvc import ERPClassifier, ERPFeatures
from bci_cvc.covariance import AOCShrinkage, DVAFACovariance, FACovariance, PPCACovariance, make_covariance
from tests.helpers import assert_close, correlated


def factor_data(n_samples, n_features, n_factors, seed):
    rng = np.random.default_rng(seed)
    loadings, noise = rng.standard_normal((n_features, n_factors)), rng.uniform(0.5, 2, n_features)
    covariance = loadings @ loadings.T + np.diag(noise)
    return rng.multivariate_normal(np.zeros(n_features), covariance, n_samples), covariance


def test_ppca_and_fa_equal_scikit_learns():
    X, _ = factor_data(200, 15, 3, 0)
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    assert_close(PPCACovariance(3).fit(X).covariance_, PCA(3).fit(X).get_covariance())
    peer = FactorAnalysis(3, tol=1e-9, svd_method="lapack", max_iter=10_000).fit(X)
    assert_close(FACovariance(3).fit(X).covariance_, peer.get_covariance(), 1e-3)


@pytest.mark.parametrize("n_factors", [0, 2, 5])
def test_fa_finds_the_number_of_factors(n_factors):
    assert FACovariance().fit(factor_data(400, 40, n_factors, 1)[0]).n_components_ == n_factors


@pytest.mark.parametrize("estimator", [AOCShrinkage, PPCACovariance])
@pytest.mark.parametrize(
    "spikes", [[], [40], [1e6], [50] * 3, [1e6, 1e3, 40], [1e6] * 6, [1e6, 1e5, 1e4, 1e3, 100, 40]]
)
def test_planted_spikes_are_counted(estimator, spikes):
    deviations = np.sqrt(np.append(spikes, np.ones(100 - len(spikes))))
    draws = (np.random.default_rng(seed).standard_normal((300, 100)) * deviations for seed in range(5))
    assert [estimator().fit(X).n_components_ for X in draws] == [len(spikes)] * 5


def test_aoc_without_components_is_ledoit_wolf():
    X = correlated(50, 20)
    assert_close(AOCShrinkage(0).fit(X).covariance_, LedoitWolf().fit(X).covariance_)


def test_too_many_components_are_refused():
    with pytest.raises(ValueError, match="at most 5"):
        PPCACovariance(9).fit(correlated(30, 5))


def test_dva_cuts_the_error_of_the_directional_variances_by_a_third():
    errors = []
    for seed in range(20):
        X, truth = factor_data(40, 30, 3, seed)
        plain, adjusted = FACovariance(3).fit(X), DVAFACovariance(3).fit(X)
        model = plain.spectral_
        factors = np.linalg.svd(model.scale[:, None] * model.basis * np.sqrt(model.variances - 1))[0]
        rest = factors[:, 3:]
        axes = np.hstack([factors[:, :3], rest @ np.linalg.eigh(rest.T @ plain.covariance_ @ rest)[1]])
        true, *estimated = (np.diag(axes.T @ C @ axes) for C in (truth, plain.covariance_, adjusted.covariance_))
        errors.append(np.abs(np.log(estimated / true)).mean(axis=1))
    before, after = np.mean(errors, axis=0)
    assert after < 2 / 3 * before


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("fa", "_factor_model._MAX_STEPS"),
        ("dva_fa", "_factor_model._MAX_STEPS"),
        ("nls", "_quest._MAX_FIT_STEPS"),
        ("cvc_loo", "_secular._MAX_STEPS"),
    ],
)
def test_a_solver_that_runs_out_of_steps_warns(name, limit, monkeypatch):
    monkeypatch.setattr(f"bci_cvc.covariance.{limit}", 1)
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        make_covariance(name).fit(factor_data(100, 20, 3, 0)[0])


def test_toeplitz_equals_the_toeplitzlda_package(bi2012):
    epochs = bi2012[:200]
    features = ERPFeatures().fit_transform(epochs).reshape(200, 16, -1)
    peer = ToeplitzLDA(n_channels=16)
    peer.fit(features.swapaxes(1, 2).reshape(200, -1), (epochs.events[:, 2] == epochs.event_id["target"]).astype(int))
    assert_close(ERPClassifier("toeplitz").fit(epochs).coef_, np.diff(peer.coef_, axis=0).reshape(-1, 16).T, 1e-6)
