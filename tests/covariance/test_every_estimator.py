import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pyriemann.estimation import Covariances
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

from bci_cvc._base.names import NEED_LAYOUT, estimator_names
from bci_cvc.covariance import CVCovariance, for_pyriemann, make_covariance
from tests.helpers import assert_close, correlated

NAMES = [name for name in estimator_names() if name not in NEED_LAYOUT]
every = pytest.mark.parametrize("name", NAMES)


def awkward(case):
    X = correlated(60, 12)
    return {
        "tall": X,
        "wide": correlated(15, 40),
        "square": correlated(20, 20),
        "one row more": correlated(21, 20),
        "average reference": X - X.mean(axis=1, keepdims=True),
        "constant feature": np.column_stack([X, np.full(60, 3.3)]),
        "repeated rows": np.tile(correlated(8, 20), (2, 1)),
        "four rows": correlated(4, 9),
        "one feature": X[:, :1],
    }[case]


CASES = [
    "tall",
    "wide",
    "square",
    "one row more",
    "average reference",
    "constant feature",
    "repeated rows",
    "four rows",
    "one feature",
]


@every
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_passes_scikit_learns_checks(name):
    results = check_estimator(make_covariance(name), on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


@every
@pytest.mark.parametrize("case", CASES)
def test_is_symmetric_positive_on_the_span_and_solves(name, case):
    X = awkward(case)
    before = X.copy()
    estimator = make_covariance(name).fit(X)
    C, centred = estimator.covariance_, X - X.mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    span = axes[sizes > 1e-9 * sizes[0]].T
    assert np.array_equal(X, before)
    assert np.array_equal(C, C.T)
    assert np.linalg.eigvalsh(span.T @ C @ span).min() > 1e-9 * np.trace(C)
    assert np.linalg.eigvalsh(C).min() > -1e-10 * np.trace(C)
    assert 0.3 < np.trace(C) / centred.var(axis=0).sum() < 3
    assert_close(C @ estimator.solve(span), span, 1e-5)
    assert_close(estimator.precision_ @ span, estimator.solve(span), 1e-6)


@every
@pytest.mark.parametrize("case", ["tall", "wide", "average reference"])
def test_scales_with_the_data(name, case):
    X = awkward(case)
    expected = make_covariance(name).fit(X).covariance_
    for scale in (1e-15, 1e6):
        assert_close(make_covariance(name).fit(scale * X).covariance_ / scale**2, expected, 1e-5)


@every
def test_score_is_the_gaussian_log_likelihood(name):
    X = correlated(80, 6) + 5
    estimator = make_covariance(name).fit(X[:60])
    expected = multivariate_normal(X[:60].mean(axis=0), estimator.covariance_).logpdf(X[60:]).mean()
    assert estimator.score(X[60:]) == pytest.approx(expected)


@every
def test_keeps_nothing_from_an_earlier_fit(name):
    refitted = make_covariance(name).fit(correlated(9, 20)).fit(X := correlated(40, 5, seed=1))
    assert np.array_equal(refitted.covariance_, make_covariance(name).fit(X).covariance_)


@every
def test_works_inside_pyriemann_after_cloning_and_pickling(name):
    epochs = correlated(3 * 50, 4).reshape(3, 50, 4).swapaxes(1, 2)
    transformer = pickle.loads(pickle.dumps(clone(Covariances(estimator=for_pyriemann(name)))))
    expected = [make_covariance(name).fit(epoch.T).covariance_ for epoch in epochs]
    assert_close(transformer.fit_transform(epochs), np.array(expected))


@given(st.sampled_from(NAMES), st.integers(3, 25), st.integers(1, 25), st.integers(0, 100))
def test_any_shape_gives_finite_distances(name, n_samples, n_features, seed):
    X = correlated(n_samples, n_features, seed)
    distances = make_covariance(name).fit(X).mahalanobis(X)
    assert np.all(np.isfinite(distances) & (distances >= 0))


@every
def test_constant_data_is_refused(name):
    with pytest.raises(ValueError, match="constant"):
        make_covariance(name).fit(np.ones((10, 3)))


def test_a_job_beyond_memory_is_refused_at_once():
    with pytest.raises(MemoryError, match=r"GB of memory.*fewer"):
        CVCovariance().fit(np.broadcast_to(0.0, (10**6, 10**6)))
