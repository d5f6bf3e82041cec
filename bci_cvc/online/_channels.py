"""Whether a model can run on a stream, and which of the stream's channels it takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..decoding import ERPClassifier, LinearModel
from ..preprocessing import Preprocessing
from ..recordings import standard_name, words

_CALIBRATE = "Calibrate again from the continuous recording, with load_epochs(..., causal=True) or the option --causal."


def causal_preprocessing(classifier: ERPClassifier) -> Preprocessing:
    """The classifier's preprocessing, if a stream can be given the same."""
    if not isinstance(classifier, ERPClassifier):
        raise TypeError(
            f"A stream needs a fitted ERPClassifier, or a Speller with a built-in estimator, not "
            f"{type(classifier).__name__}. Read a saved one with bci_cvc.load(path)."
        )
    classifier._require_fitted()
    steps = classifier.preprocessing_
    if steps is None:
        raise ValueError(f"The model was fitted on an array, so it knows no channels and no filter. {_CALIBRATE}")
    if steps.inferred:
        raise ValueError(f"The model's training epochs do not record that they were filtered causally. {_CALIBRATE}")
    if not steps.causal and any(steps.edges):
        raise ValueError(
            "The model was calibrated with a zero-phase filter, which needs samples from the future. A live filter "
            f"gives the response another shape. {_CALIBRATE}"
        )
    if steps.also:
        raise ValueError(
            f"The training epochs were also {listing(steps.also)}, which a stream cannot be. Calibrate again on the "
            "epochs as load_epochs(..., causal=True) gives them."
        )
    if steps.reference == "unknown":
        raise ValueError(
            "The training epochs were re-referenced in a way that they do not record. Calibrate again with the "
            "reference named in load_epochs(..., reference=...)."
        )
    return steps


@dataclass(frozen=True)
class Channels:
    """The channels that are read: the model's own first, then any others that its reference needs.

    Attributes
    ----------
    names, types : list of str
        As the model has them.
    rows : ndarray
        Their positions in the stream.
    present : ndarray of bool
        Which of the model's channels the stream has.
    dispensable : ndarray of bool
        Which of ``names`` the model can do without.
    """

    names: list[str]
    types: list[str]
    rows: Array
    present: Array
    dispensable: Array

    @classmethod
    def match(cls, classifier: ERPClassifier, steps: Preprocessing, ch_names: Sequence[str]) -> "Channels":
        """Find the model's channels by name, whatever their case and padding."""
        features, reference = classifier.features_, steps.reference_channels or []
        assert features.sensors_ is not None
        types = dict(zip(features.channels_, features.sensors_.types, strict=True))
        known = {_key(name): name for name in types}
        reference = [known.get(_key(name), name) for name in reference]
        rows = {name: _row(name, ch_names) for name in [*types, *reference]}
        is_tolerant = not isinstance(classifier.model_, LinearModel)
        needed = set() if steps.reference == "average" else set(reference)
        if not is_tolerant:
            needed = set(rows)

        lacking = [name for name, row in rows.items() if row is None]
        if needed.intersection(lacking) or len(lacking) > len(rows) / 2:
            raise ValueError(
                f"The stream lacks the model's channels {listing(lacking)}. It has: {listing(ch_names, 40)}. Give its "
                "channels the names that they had in calibration (--channel-names), or calibrate without these."
            )
        if lacking:
            warn(f"The stream lacks the channels {listing(lacking)}. The model does without them.")
        names = [name for name in rows if name not in lacking]
        return cls(
            names,
            [types.get(name, "eeg") for name in names],
            np.array([rows[name] for name in names]),
            np.array([name not in lacking for name in types]),
            np.array([name not in needed for name in names]),
        )


def _key(name: str) -> str:
    return standard_name(name) or words(name)


def _row(wanted: str, ch_names: Sequence[str]) -> int | None:
    rows = [row for row, name in enumerate(ch_names) if name == wanted]
    rows = rows or [row for row, name in enumerate(ch_names) if _key(name) == _key(wanted)]
    if len(rows) > 1:
        raise ValueError(f"The stream has {len(rows)} channels named {wanted!r}. Give each a name of its own.")
    return rows[0] if rows else None
