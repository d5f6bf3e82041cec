"""The share of a population that has an effect, from its members' own tests (Ince, Paton, Kay and Schyns 2021)."""

import numpy as np
import scipy.stats

_N_STEPS = 1001


def prevalence(n_significant: int, n_subjects: int, alpha: float) -> tuple[float, float, float]:
    """The most probable share, and the shortest interval that holds 95% of its posterior, under a uniform prior.

    A test is significant with the probability ``alpha + (1 - alpha) * share``. So that probability has a beta
    posterior, cut off below ``alpha``. People whose effect the test misses count as having none.
    """
    rate = scipy.stats.beta(n_significant + 1, n_subjects - n_significant + 1)
    left_out_below = np.linspace(0, 0.05, _N_STEPS)
    lows = rate.isf(rate.sf(alpha) * (1 - left_out_below))
    highs = rate.isf(rate.sf(alpha) * (0.05 - left_out_below))
    shortest = np.argmin(highs - lows)
    rates = np.array([n_significant / n_subjects, lows[shortest], highs[shortest]])
    estimate, low, high = np.clip((rates - alpha) / (1 - alpha), 0, 1).tolist()
    return estimate, low, high
