"""When a group's mean curve peaks and when it sets in, with bootstrap intervals over the subjects."""

import numpy as np

from .._base.types import Array

N_RESAMPLES = 2000


def _peak_and_onset(curve: Array, times: Array) -> tuple[float, float]:
    """The onset is where the curve first reaches half its peak. Unlike a cluster's edge, that needs no test."""
    peak = int(curve.argmax())
    half = curve[peak] / 2
    first = int(np.argmax(curve >= half))
    if first == 0:
        return times[peak], times[0]
    return times[peak], float(np.interp(half, curve[first - 1 : first + 1], times[first - 1 : first + 1]))


def latencies(effects: Array, times: Array, rng: np.random.Generator) -> dict[str, tuple[float, float, float]]:
    """The ``"onset"`` and ``"peak"`` of the mean of ``effects``, each with its 95% percentile interval.

    ``effects`` has the shape (n_subjects, n_times), and is zero at chance.
    """
    n_subjects = len(effects)
    draws = rng.multinomial(n_subjects, np.full(n_subjects, 1 / n_subjects), N_RESAMPLES)
    resampled = [_peak_and_onset(counts @ effects, times) for counts in draws]
    lows, highs = np.quantile(resampled, [0.025, 0.975], axis=0, method="nearest").tolist()
    peak, onset = _peak_and_onset(effects.mean(axis=0), times)
    return {"onset": (float(onset), lows[1], highs[1]), "peak": (float(peak), lows[0], highs[0])}
