"""Compare estimators over subjects, on clean data or under growing noise."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..._base.names import PAPER_ESTIMATORS
from ...noise import ElectrodeNoise
from ...options.declare import options_from
from ...options.design import Design
from ...options.noise import Sweep
from ...recordings import as_subjects
from ...validation import Analysis, Setup, as_decoders
from ._gather import gather
from ._grid import tasks
from ._result import Comparison

ANALYSIS = Analysis(tasks, gather, Sweep)


@options_from(design=Design)
def compare(data: Any, estimators: Any = PAPER_ESTIMATORS, *, design: Design) -> Comparison:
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

    The other keyword arguments are those of ``evaluate``.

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
    decoders = as_decoders(estimators, design.features, design.robust)
    return ANALYSIS.run(Setup(as_subjects(data, design.reading), decoders, design, Sweep([design.sigma], 1)))


@options_from(design=Design)
def noise_sweep(
    data: Any,
    estimators: Any = PAPER_ESTIMATORS,
    sigmas: Iterable[float] = Sweep.sigmas,
    *,
    n_repeats: int = Sweep.n_repeats,
    design: Design,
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
    if design.noise is None:
        design = replace(design, noise=ElectrodeNoise(0))
    decoders, sweep = as_decoders(estimators, design.features, design.robust), Sweep(sigmas, n_repeats)
    return ANALYSIS.run(Setup(as_subjects(data, design.reading), decoders, design, sweep))
