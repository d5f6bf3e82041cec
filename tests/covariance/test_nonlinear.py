import nonlinshrink
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from bci_cvc.covariance import NonlinearShrinkage, make_covariance, population_spectrum
from bci_cvc.covariance._quest import Population
from tests.helpers import assert_close, correlated


@pytest.mark.parametrize("shape", [(300, 40), (40, 120)])
def test_analytical_equals_the_non_linear_shrinkage_package(shape):
    X = correlated(*shape)
    assert_close(NonlinearShrinkage("analytical").fit(X).covariance_, nonlinshrink.shrink_cov(X.copy()), 1e-6)


@pytest.mark.parametrize(("p", "n"), [(100, 400), (200, 100)])
def test_the_forward_map_gives_the_marchenko_pastur_law(p, n):
    low, high = (1 - np.sqrt(p / n)) ** 2, (1 + np.sqrt(p / n)) ** 2
    grid = np.linspace(low, high, 200_001)
    below = cumulative_trapezoid(np.sqrt((high - grid) * (grid - low)) / grid, grid, initial=0)
    expected = np.interp((np.arange(min(p, n), 0, -1) - 0.5) / min(p, n), below / below[-1], grid)
    population = Population(np.ones(1), np.array([float(p)]), n)
    np.testing.assert_allclose(population.sample(population.locate())[0], expected, rtol=1e-4)


@pytest.mark.parametrize("method", ["quest", "el_karoui"])
def test_the_population_spectrum_is_far_closer_than_the_samples(method):
    truth = np.repeat([2.0, 1.0], 50)
    draws = [np.random.default_rng(seed).standard_normal((500, 100)) * np.sqrt(truth) for seed in range(5)]
    assert np.mean([(population_spectrum(1e-6 * X, method) * 1e12 - truth) ** 2 for X in draws]) < 0.04  # sample: 0.25


def test_seprial_reaches_the_papers_level():
    least = {"cvc": 96, "nls": 96, "cvc_loo": 95.5, "cvc_fast": 95, "nls_analytical": 95}
    population, errors = np.repeat([1.0, 3, 10], [20, 40, 40]), dict.fromkeys([*least, "sample"], 0.0)
    for seed in range(30):
        X = np.random.default_rng(seed).standard_normal((300, 100)) * np.sqrt(population)
        vectors = np.linalg.eigh(X.T @ X)[1]
        oracle = (vectors * (population @ vectors**2)) @ vectors.T
        for name in errors:
            errors[name] += np.sum((make_covariance(name, assume_centered=True).fit(X).covariance_ - oracle) ** 2)
    seprial = {name: 100 * (1 - errors[name] / errors["sample"]) for name in least}
    assert {name: value for name, value in seprial.items() if value < least[name]} == {}


@pytest.mark.parametrize("method", ["quest", "analytical"])
def test_the_precision_target_is_nearer_to_the_true_precision(method):
    population = np.repeat([1.0, 3, 10], [20, 40, 40])
    X = np.random.default_rng(0).standard_normal((300, 100)) * np.sqrt(population)
    fits = (NonlinearShrinkage(method, target=target).fit(X) for target in ("precision", "covariance"))
    own, other = (np.sum((fit.precision_ - np.diag(1 / population)) ** 2) for fit in fits)
    assert own < other
