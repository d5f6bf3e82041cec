import tracemalloc

import numpy as np
import pytest
from sklearn.covariance import OAS, EmpiricalCovariance, LedoitWolf
from sklearn.isotonic import isotonic_regression
from sklearn.model_selection import KFold

from bci_cvc import CovarianceLDA
from bci_cvc.covariance import CVCovariance, FastCVCovariance, make_covariance
from tests.helpers import assert_close, correlated


def descending(scatter):
    values, vectors = np.linalg.eigh(scatter)
    return vectors[:, ::-1], int(np.sum(values > 1e-10 * values[-1]))


def literal_cvc(X, n_folds, isotonic, labels=None):
    """The paper's definition with p-by-p matrices. With ``labels``, class means come from the training rows."""
    n, p = X.shape

    def centred(rows, train):
        if labels is None:
            return X[rows]
        return np.array([X[row] - X[train][labels[train] == labels[row]].mean(axis=0) for row in rows])

    variances = np.zeros(p)
    for train, test in KFold(n if n_folds == "loo" else n_folds, shuffle=True, random_state=0).split(X):
        vectors, rank = descending(centred(train, train).T @ centred(train, train))
        held_out = centred(test, train)
        if labels is not None:
            counts = np.bincount(labels[train])[labels[test], None]
            held_out *= np.sqrt(counts / (counts + 1))
        energy = np.sum((held_out @ vectors) ** 2, axis=0)
        energy[rank:] = energy[rank:].sum() / max(p - rank, 1)
        variances += energy / n
    everything = centred(np.arange(n), np.arange(n))
    vectors, _ = descending(everything.T @ everything)
    return (vectors * (isotonic_regression(variances, increasing=False) if isotonic else variances)) @ vectors.T


@pytest.mark.parametrize("shape", [(60, 12), (23, 40), (21, 20), (30, 28)])
@pytest.mark.parametrize("n_folds", [10, 3, "loo"])
@pytest.mark.parametrize("isotonic", [True, False])
@pytest.mark.parametrize("assume_centered", [True, False])
def test_equals_the_literal_definition(shape, n_folds, isotonic, assume_centered):
    X = correlated(*shape) + (0 if assume_centered else 7)
    fitted = CVCovariance(n_folds, isotonic=isotonic, assume_centered=assume_centered).fit(X)
    labels = None if assume_centered else np.zeros(len(X), dtype=int)
    assert_close(fitted.covariance_, literal_cvc(X, n_folds, isotonic, labels))


@pytest.mark.parametrize("shape", [(60, 12), (30, 50)])
@pytest.mark.parametrize("n_folds", [10, "loo"])
def test_held_out_rows_do_not_shape_their_class_means(shape, n_folds):
    labels = np.arange(shape[0]) % 3
    X = correlated(*shape) + 4 * labels[:, None]
    lda = CovarianceLDA(CVCovariance(n_folds), standardize=False).fit(X, labels)
    assert_close(lda.covariance_estimator_.covariance_, literal_cvc(X, n_folds, True, labels))


@pytest.mark.parametrize("shape", [(60, 12), (23, 40)])
@pytest.mark.parametrize("name", ["cvc", "cvc_loo", "cvc_fast"])
def test_rotates_with_the_data(shape, name):
    X, rotation = correlated(*shape), np.linalg.qr(correlated(shape[1], shape[1], seed=1))[0]
    expected = rotation.T @ make_covariance(name).fit(X).covariance_ @ rotation
    assert_close(make_covariance(name).fit(X @ rotation).covariance_, expected)


def test_threads_do_not_change_the_result():
    X = correlated(100, 30)
    assert_close(CVCovariance(n_jobs=2).fit(X).covariance_, CVCovariance().fit(X).covariance_, 1e-13)


@pytest.mark.parametrize("loud", [1, 1000])
def test_single_precision_rounding_is_no_rank_but_a_loud_electrode_hides_none(loud):
    X = correlated(300, 10) * np.append(loud, np.ones(9))
    precision = CVCovariance().fit((X - X.mean(axis=1, keepdims=True)).astype(np.float32)).precision_
    eigenvalues = np.linalg.eigvalsh(precision)
    assert np.sum(eigenvalues > 1e-10 * eigenvalues[-1]) == 9
    assert eigenvalues[-1] < 10


def test_wide_data_needs_no_square_matrix():
    X = np.random.default_rng(0).standard_normal((40, 20_000))
    tracemalloc.start()
    CovarianceLDA("cvc").fit(X, np.arange(40) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * X.nbytes


@pytest.mark.parametrize("spikes", [[30.0], [1e4], [1e6, 1e3, 50]])
def test_the_closed_form_gets_isolated_spikes_right(spikes):
    population = np.append(spikes, np.ones(100 - len(spikes)))
    X = np.random.default_rng(0).standard_normal((300, 100)) * np.sqrt(population)
    fast, exact = (np.linalg.eigvalsh(e.fit(X).covariance_)[::-1] for e in (FastCVCovariance(), CVCovariance("loo")))
    np.testing.assert_allclose(fast[: len(spikes)], exact[: len(spikes)], rtol=0.08)
    assert np.median(fast) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(("name", "peer"), [("sample", EmpiricalCovariance), ("lw", LedoitWolf), ("oas", OAS)])
@pytest.mark.parametrize("shape", [(60, 12), (15, 40)])
def test_baselines_equal_scikit_learns(name, peer, shape):
    X = correlated(*shape)
    assert_close(make_covariance(name).fit(X).covariance_, peer().fit(X).covariance_)


@pytest.mark.parametrize("n_folds", [1, 2.5, "many", None])
def test_a_wrong_fold_count_is_explained(n_folds):
    with pytest.raises(ValueError, match="n_folds"):
        CVCovariance(n_folds).fit(correlated(20, 3))


@pytest.mark.parametrize("kind", ["plain", "tesla", "lost rank", "artifact", "lone row", "ill-conditioned"])
def test_single_precision_leaves_the_fast_estimate_of_a_large_table_as_it_is(kind, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((2100, 100)) * np.geomspace(1, 1e-6 if kind == "ill-conditioned" else 1e-3, 100)
    X = X @ np.linalg.qr(rng.standard_normal((100, 100)))[0]
    if kind == "tesla":
        X *= 1e-15
    elif kind == "lost rank":
        X -= X.mean(axis=1, keepdims=True)
    elif kind == "artifact":
        X[7] += rng.standard_normal(100)
    elif kind == "lone row":
        X[:, 0] = np.arange(len(X)) == 7
    found = FastCVCovariance().fit(X).spectral_.variances
    monkeypatch.setattr("bci_cvc.covariance._cvc_fast._SINGLE_CONDITION", 0)
    np.testing.assert_allclose(found, FastCVCovariance().fit(X).spectral_.variances, rtol=1e-5)
