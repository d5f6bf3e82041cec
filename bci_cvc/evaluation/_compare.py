"""Compare estimators over subjects, on clean data or under growing noise."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._checks import check_count, check_number, listing
from .._parallel import count_workers
from ..decoding import ERPFeatures
from ..noise import ElectrodeNoise
from ._comparison import Comparison
from ._decoders import Decoder
from ._design import Design
from ._gather import gather
from ._grid import Grid, Store
from ._sources import as_subjects

PAPER_ESTIMATORS = ("cvc", "aoc", "ppca", "fa", "dva_fa")
PAPER_SIGMAS = (0, 10, 30, 100, 300, 1000)


def compare(
    data: Any,
    estimators: Any = PAPER_ESTIMATORS,
    *,
    y: Any = None,
    classes: Any = None,
    picks: Any = None,
    features: ERPFeatures | None = None,
    cv: Any = 5,
    groups: Any = None,
    noise: ElectrodeNoise | None = None,
    scoring: str = "roc_auc",
    n_permutations: int = 0,
    permutation: str = "fast",
    n_jobs: int | None = None,
    random_state: Any = 0,
    progress: bool | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Comparison:
    """Cross-validate several estimators on the same folds, and test their differences.

    Where a subject or an estimator fails, the rest is kept, and the failure is in ``failures``.

    Parameters
    ----------
    data : mne.Epochs, path, or dict
        One subject, or a dict from subject to Epochs, to a path, to a list of paths (runs), or to a function
        that returns Epochs. A list of paths, a pattern, a folder or a BIDS root stands for the subjects in it,
        one per file. Files and functions are loaded one subject at a time.
    estimators : list or dict
        Anything that ``evaluate`` takes as ``estimator``; a dict gives them labels.
    y, groups : str, array-like, dict or None
        As in ``evaluate``, or a dict of those by subject.
    classes, picks, features, cv, noise, scoring, n_permutations, permutation, n_jobs, random_state, progress, reading
        As in ``evaluate``.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> subjects = {f"s{seed}": simulate_erp(100, 8, random_state=seed) for seed in range(6)}
    >>> compare(subjects, ["cvc", "sample"]).tests[["a", "b", "p_value"]]
         a       b  p_value
    0  cvc  sample  0.03125
    """
    design = Design(y, classes, picks, cv, groups, noise, scoring, n_permutations, permutation, random_state)
    sigmas = [float(noise.sigma) if noise else 0.0]
    grid = Grid(as_subjects(data, reading), as_decoders(estimators, features), design, sigmas, 1, reading)
    return run_grid(grid, n_jobs, progress)


def noise_sweep(
    data: Any,
    estimators: Any = PAPER_ESTIMATORS,
    sigmas: Iterable[float] = PAPER_SIGMAS,
    *,
    noise: ElectrodeNoise | None = None,
    n_repeats: int = 5,
    y: Any = None,
    classes: Any = None,
    picks: Any = None,
    features: ERPFeatures | None = None,
    cv: Any = 5,
    groups: Any = None,
    scoring: str = "roc_auc",
    n_permutations: int = 0,
    permutation: str = "fast",
    n_jobs: int | None = None,
    random_state: Any = 0,
    progress: bool | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Comparison:
    """``compare`` at each level of noise, with the same electrodes and noise for every estimator.

    Parameters
    ----------
    sigmas : list of float
        They take the place of ``noise.sigma``.
    noise : ElectrodeNoise or None
        By default white noise in one random electrode, in training and testing, without a new reference.
    n_repeats : int, default 5
        Draws of the electrodes and the noise per subject. They are averaged before any test.

    The other parameters are those of ``compare``.

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> noise = ElectrodeNoise(0, rereference=True)
    >>> sweep = noise_sweep(simulate_erp(100, 8), ["cvc", "lw"], [0, 100], noise=noise, n_repeats=2)
    >>> len(sweep.scores)
    8
    """
    noise = ElectrodeNoise(0) if noise is None else noise
    design = Design(y, classes, picks, cv, groups, noise, scoring, n_permutations, permutation, random_state)
    decoders, repeats = as_decoders(estimators, features), check_count("n_repeats", n_repeats, 1)
    return run_grid(
        Grid(as_subjects(data, reading), decoders, design, as_sigmas(sigmas), repeats, reading), n_jobs, progress
    )


def as_sigmas(sigmas: Any) -> list[float]:
    """Noise levels as a rising list."""
    levels = [check_number("sigma", sigma, 0) for sigma in (sigmas if np.iterable(sigmas) else [sigmas])]
    if not levels or len(set(levels)) < len(levels):
        raise ValueError(f"sigmas must hold at least one level, and each only once; got {levels}.")
    return sorted(levels)


def as_decoders(estimators: Any, features: ERPFeatures | None) -> dict[str, Decoder]:
    """Decoders by label. ``features`` goes to those that bring none of their own."""
    if not isinstance(estimators, Mapping | list | tuple | np.ndarray):
        estimators = [estimators]
    given = list(estimators.values() if isinstance(estimators, Mapping) else estimators)
    decoders = [Decoder.of(one, None if getattr(one, "features", None) else features) for one in given]
    labels = list(map(str, estimators)) if isinstance(estimators, Mapping) else [d.label for d in decoders]
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(
            f"estimators must hold at least one estimator, each with its own label; got [{listing(labels)}]. "
            "Pass a dict from label to estimator."
        )
    return dict(zip(labels, decoders, strict=True))


def run_grid(grid: Grid, n_jobs: int | None, progress: bool | None, store: Store | None = None) -> Comparison:
    """Run all tasks, and gather them into a ``Comparison``."""
    count_workers(n_jobs)
    comparison = gather(grid, grid.run(n_jobs, progress, store))
    for message in comparison.warnings:
        warnings.warn(message, stacklevel=3)
    return comparison
