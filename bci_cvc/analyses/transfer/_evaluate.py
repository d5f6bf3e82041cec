"""Evaluate how well a new person or day is decoded from the others."""

from typing import Any

from ...decoding import ERPClassifier
from ...options.declare import options_from
from ...options.design import Design
from ...options.transfer import NOT_FOR_TRANSFER, TransferOptions
from ...recordings import as_subjects
from ...validation import Analysis, Setup, as_decoders
from ._gather import gather
from ._result import Transfer
from ._tasks import tasks

ANALYSIS = Analysis(tasks, gather, TransferOptions, NOT_FOR_TRANSFER, compares=False)


@options_from(options=TransferOptions, design=Design, without=NOT_FOR_TRANSFER)
def evaluate_transfer(data: Any, *, priors: Any = None, options: TransferOptions, design: Design) -> Transfer:
    """Measure accuracy against the length of calibration: with a population, alone, and with plain pooling.

    Each person or session in turn is new, and the others are its population. It is calibrated on its first epochs and
    tested on its second half, of which nothing is seen beforehand, with or without labels.

    Parameters
    ----------
    data : mne.Epochs, path, or dict
        One subject or several, as in ``compare``.
    across : str, default "subject"
        What is held out. With a metadata column, such as ``"session"``, the population is the same subject's other
        sessions, earlier and later.
    calibration : sequence of int, default (0, 60, 120, 240)
        Numbers of epochs. One that reaches into the second half is tested on what follows it, if that is at least 20
        epochs.
    priors : None, "equal" or array-like of shape (n_classes,)
        As in ``ERPClassifier``.
    noise : ElectrodeNoise or None
        Added to the new person or session only.

    The other keyword arguments are those of ``compare``.

    Returns
    -------
    Transfer

    References
    ----------
    Nadeau and Bengio (2003). Inference for the generalization error. Machine Learning 52, 239-281.

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> people = {name: simulate_erp(120, 8, random_state=name) for name in range(3)}
    >>> evaluate_transfer(people, calibration=(0, 60)).scores.shape
    (18, 7)
    """
    classifier = ERPClassifier("spatiotemporal", priors=priors)
    decoders = as_decoders({"spatiotemporal": classifier}, design.features)
    return ANALYSIS.run(Setup(as_subjects(data, design.reading), decoders, design, options))
