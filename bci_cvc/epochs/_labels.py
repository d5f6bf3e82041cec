"""Which class each epoch is in."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing, suggestion
from .._base.types import Array

# Far from real trigger values, so that a class given by number never meets a code that was invented on reading.
FIRST_INVENTED_CODE = 10_001
# The metadata column that has, as tags, more than an epoch's name: an EEGLAB epoch's other events, or a second code.
ALL_EVENTS = "all_events"
_MOST_NUMBERED_CLASSES = 10


@dataclass(frozen=True)
class Labels:
    """The epochs that take part (``rows``), and each one's position in ``classes`` (``codes``)."""

    classes: list[Any]
    rows: Array
    codes: Array

    @property
    def counts(self) -> Array:
        """Epochs per class."""
        return np.bincount(self.codes, minlength=len(self.classes))

    def describe(self) -> str:
        """The classes with their counts, for a message."""
        return listing((f"{name} ({count})" for name, count in zip(self.classes, self.counts, strict=True)), 20)


def per_epoch(name: str, values: Any, given: mne.BaseEpochs, opened: mne.BaseEpochs) -> Array:
    """One value for each opened epoch, from an array or from the name of a metadata column.

    ``given`` is the user's object. If that is lazy, it may still list events that were dropped on opening.
    """
    if isinstance(values, str):
        columns = [] if opened.metadata is None else list(map(str, opened.metadata.columns))
        if values not in columns:
            raise ValueError(
                f"{name}={values!r} is not a column of epochs.metadata.{suggestion(values, columns)} "
                f"The columns are: {listing(columns, 20) or 'none'}. You can also pass one value per epoch."
            )
        return opened.metadata[values].to_numpy()
    array = np.asarray(values)
    if array.shape == (len(given.events),) and len(given.events) > len(opened):
        return array[np.isin(given.selection, opened.selection)]
    return check_length(name, array, len(opened))


def check_length(name: str, array: Array, n_epochs: int) -> Array:
    """Return ``array`` if it has one value per epoch."""
    if array.shape != (n_epochs,):
        found = f"{len(array)} values" if array.ndim == 1 else f"the shape {array.shape}"
        raise ValueError(
            f"{name} has {found}, but there are {n_epochs} epochs, and it needs the same length. If epochs were "
            f"dropped (see epochs.drop_log), keep the values of the others: {name}[epochs.selection]."
        )
    return array


def check_present(name: str, values: Array) -> Array:
    """Return ``values`` if none is missing."""
    if (missing := np.flatnonzero(pd.isna(values))).size:
        raise ValueError(
            f"{name} is missing (NaN or None) for the epochs {listing(missing)}. Fill it in, or drop those epochs. "
            "From files, cut only the events that have a value, with events (--events)."
        )
    return values


def event_names(epochs: mne.BaseEpochs) -> Array:
    """Each epoch's event name."""
    name_of: dict[int, str] = {}
    for name, code in epochs.event_id.items():
        if name_of.setdefault(code, name) != name:
            raise ValueError(
                f"The event code {code} has two names, {name_of[code]!r} and {name!r}, so its epochs would be in "
                "two classes. Give each code one name in epochs.event_id."
            )
    return np.array([name_of.get(code, str(code)) for code in epochs.events[:, 2]])


def labels_from(values: Array, classes: Any = None, event_codes: Array | None = None) -> Labels:
    """Sort epochs into classes by their ``values``: event names (then with ``event_codes``) or given labels.

    Without ``classes`` every value is a class, in sorted order. With it, the classes keep its order.
    """
    if classes is None:
        try:
            found, codes = np.unique(check_present("y", values), return_inverse=True)
        except TypeError:
            raise ValueError("y mixes text and numbers. Convert it to one type, as with y.astype(str).") from None
        labels = Labels(
            pd.Index(found).tolist() if found.dtype.kind in "mM" else found.tolist(), np.arange(len(values)), codes
        )
        _refuse_continuous(labels)
    else:
        wanted = as_mapping(classes)
        members = np.array(select_each(wanted, values, event_codes))
        shared = np.flatnonzero(members.sum(axis=0) > 1)
        if shared.size:
            both = [repr(name) for name, member in zip(wanted, members[:, shared[0]], strict=True) if member]
            raise ValueError(
                f"The epochs of {str(values[shared[0]])!r} would be in two classes, {' and '.join(both)}. "
                "Choose classes that do not overlap, such as fuller tags."
            )
        rows = np.flatnonzero(members.any(axis=0))
        labels = Labels(list(wanted), rows, members[:, rows].argmax(axis=0))
    if len(labels.classes) < 2:
        raise ValueError(
            f"Decoding needs at least two classes, but there is only one class: {labels.describe()}. "
            "Include epochs of another event type, or pass the labels as y."
        )
    return labels


def _refuse_continuous(labels: Labels) -> None:
    """Measurements, such as reaction times, take many values, and some of them only once."""
    are_numbers = all(isinstance(value, Real | timedelta) for value in labels.classes)
    n_values, n_epochs = len(labels.classes), len(labels.rows)
    if are_numbers and n_values > min(_MOST_NUMBERED_CLASSES, max(n_epochs / 2, 2)) and labels.counts.min() == 1:
        raise ValueError(
            f"y looks continuous: it has {n_values} different values in {n_epochs} epochs. Decoding needs classes. "
            "Bin the values, as pandas.qcut(y, 2) does at the median, or name the values to decode in classes."
        )


def labels_of(given: mne.BaseEpochs, opened: mne.BaseEpochs, y: Any = None, classes: Any = None) -> Labels:
    """The labels of Epochs: from ``y`` if there is one, otherwise from the events."""
    if y is None:
        return _labels_of_events(opened, classes)
    labels = labels_from(per_epoch("y", y, given, opened), classes)
    return replace(labels, classes=[_plain(name) for name in labels.classes])


def _labels_of_events(epochs: mne.BaseEpochs, classes: Any) -> Labels:
    """By the epochs' names; where those do not give the classes, by the other events within the epochs."""
    try:
        return labels_from(event_names(epochs), classes, epochs.events[:, 2])
    except ValueError:
        if epochs.metadata is not None and ALL_EVENTS in epochs.metadata:
            with contextlib.suppress(ValueError):
                return labels_from(epochs.metadata[ALL_EVENTS].to_numpy(), classes)
        raise


def _plain(label: Any) -> Any:
    """A label that tables, reports and files can hold. An interval, a date or the like becomes its text."""
    label = label.item() if isinstance(label, np.generic) else label
    return label if isinstance(label, str | int | float) else str(label)


def as_mapping(classes: Any) -> dict[Any, list[Any]]:
    """``classes`` as a dict from each class to what selects it."""
    if isinstance(classes, Mapping) and classes:
        return {k: [v] if np.ndim(v) == 0 else list(v) for k, v in classes.items()}
    names = np.asarray(classes, dtype=object).tolist()
    if not isinstance(names, list) or not names or any(np.ndim(name) for name in names):
        raise ValueError(
            f"classes={classes!r} is not a list of classes. Write it as ['target', 'nontarget'], or as "
            "{'left': ['a', 'b'], 'right': 'c'} to merge event types."
        )
    if len(set(names)) < len(names):
        raise ValueError(f"classes={names!r} names a class twice, so its epochs would be in two classes.")
    return {name: [name] for name in names}


def _tags(name: Any) -> set[str]:
    """MNE's tags, without the spaces that pad names such as BrainVision's ``Stimulus/S  1``."""
    return set(re.sub(r"\s+(?=\d)", "", str(name)).split("/"))


def joined_names(name: str) -> list[str]:
    """The parts of ``target;block`` or ``target|block``. Codes may also be joined as ``1:7``, ``1 7`` or ``1, 7``."""
    separator = r"[;|: ]|, " if re.fullmatch(r"[\d;|:, ]+", name) else r"[;|]"
    return [part.strip() for part in re.split(separator, name) if part.strip()]


def _as_tags(name: Any) -> str:
    """The name that joined events have once they are read."""
    return "/".join(joined_names(str(name)))


def select_each(wanted: Mapping[Any, Sequence[Any]], values: Array, event_codes: Array | None) -> list[Array]:
    """A mask for each class. Beside the class ``"no/go"``, an event's whole name ``"go"`` is not also its tag."""
    texts, masks = values.astype(str), []
    for name, selectors in wanted.items():
        if not len(selectors):
            raise ValueError("A class in classes lists no event. Give each class at least one.")
        rivals = [rival for other, own in wanted.items() if other != name for rival in own]
        mask = np.zeros(len(values), dtype=bool)
        for selector in selectors:
            matches, is_named = select([selector], values, event_codes), texts == str(selector)
            fuller = [rival for rival in rivals if _tags(selector) <= _tags(_as_tags(rival))]
            if fuller and is_named.any():
                matches &= is_named | ~select(fuller, values, event_codes)
            mask |= matches
        masks.append(mask)
    return masks


def select(selectors: Sequence[Any], values: Array, event_codes: Array | None) -> Array:
    """Mask of the epochs that any selector matches: by value, by MNE tags, or by event code."""
    texts = values.astype(str)
    found, counts = np.unique(texts, return_counts=True)
    selected = np.zeros(len(values), dtype=bool)
    for selector in selectors:
        matches = _tagged(selector, texts)
        if not matches.any() and event_codes is None:
            matches = (pd.Series(values) == selector).to_numpy()
        elif not matches.any() and str(selector).isdecimal():
            matches = _coded(int(selector), texts, np.asarray(event_codes))
        if not matches.any() and event_codes is not None:
            matches = _tagged(_as_tags(selector), texts)
        if not matches.any():
            known = listing((f"{text} ({count})" for text, count in zip(found, counts, strict=True)), 30)
            message = (
                f"The class {selector!r} matches no epoch.{suggestion(selector, map(str, found))} "
                f"The {'labels' if event_codes is None else 'events'} found are: {known}."
            )
            if event_codes is not None and str(selector).lower().startswith("bad"):
                message += " In a recording, such a name marks a span to leave out, unless events (--events) lists it."
            raise ValueError(message)
        selected |= matches
    return selected


def _tagged(selector: Any, texts: Array) -> Array:
    return np.isin(texts, [text for text in np.unique(texts) if _tags(selector) <= _tags(text)])


def _coded(code: int, texts: Array, event_codes: Array) -> Array:
    """The events with a code, and those that lost it when they were joined with another at the same sample."""
    matches = event_codes == code
    for name in {f"Stimulus/S{code}", *texts[matches]}:
        matches |= _tagged(name, texts) & (event_codes >= FIRST_INVENTED_CODE)
    return matches
