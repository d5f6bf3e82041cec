"""Evaluate a speller on selections that it was not calibrated on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...options.declare import options_from
from ...options.design import Design
from ...options.spelling import NOT_FOR_SPELLING, SpellingOptions
from ...recordings import as_subjects
from ...speller import with_population
from ...validation import Analysis, Setup, as_decoders
from ._gather import gather
from ._result import Spelling
from ._tasks import tasks

ANALYSIS = Analysis(tasks, gather, SpellingOptions, NOT_FOR_SPELLING)


@options_from(design=Design, options=SpellingOptions, without=(*NOT_FOR_SPELLING, "layout", "grid", "first"))
def evaluate_speller(
    data: Any,
    layout: Mapping[str, Sequence[Any]] | None = None,
    estimator: Any = "spatiotemporal",
    *,
    population: Any = None,
    options: SpellingOptions,
    design: Design,
) -> Spelling:
    """Cross-validate a ``Speller``: how many symbols are right, how soon, and whether its confidence holds.

    No selection is split between calibration and testing. The confidence is calibrated within each training fold.

    Parameters
    ----------
    data : mne.Epochs, path, or dict
        One subject or several, as in ``compare``.
    layout : dict or None
        As in ``Speller``.
    estimator : estimator, list or dict, default "spatiotemporal"
        Several are compared on the same folds, and tested against each other over subjects.
    confidence, idle, stimulus, selection
        As in ``Speller``.
    population : Population or None
        As in ``Speller``, for every estimator. It must be of other people than these.
    prior : callable or None
        As in ``Speller``. It is given the symbols that the person meant, as if every mistake had been corrected.
    pause : float, default 0.0
        The seconds between two selections, which count towards every rate per minute.
    interval : float or None
        The seconds from one flash to the next. By default the times are those of the events.
    cv : int, splitter or list of splits, default 5
        A count is the most folds: with fewer selections or groups, each is held out on its own.
    groups : str, array-like, dict or None
        Hold out whole runs or sessions, such as ``groups="run"``.
    y, classes
        Which flashes are targets, where the events are not named ``target`` and ``nontarget``.

    The other keyword arguments are those of ``compare``.

    Returns
    -------
    Spelling

    References
    ----------
    Wolpaw, Birbaumer, McFarland, Pfurtscheller and Vaughan (2002). Brain-computer interfaces for communication and
    control. Clinical Neurophysiology 113, 767-791.

    Examples
    --------
    >>> from bci_cvc import load_epochs
    >>> from bci_cvc.datasets import simulate_speller
    >>> raw, flashes = simulate_speller("BRAIN", effect=1.5, n_repetitions=6)
    >>> result = evaluate_speller(load_epochs(raw, metadata=flashes), pause=2.0)
    >>> "".join(result.selections["symbol"])
    'BRAIN'
    """
    decoders = as_decoders(estimator, design.features, design.robust)
    decoders = {label: with_population(decoder, population) for label, decoder in decoders.items()}
    return ANALYSIS.run(Setup(as_subjects(data, design.reading), decoders, design, replace(options, layout=layout)))
