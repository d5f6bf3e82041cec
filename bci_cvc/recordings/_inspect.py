"""What a file holds, and the command to run on it next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._base.checks import listing
from ..options.reading import split_reading
from ._bids import SELECTION, bids_labels, bids_matching, entity, is_bids_root
from ._next_command import next_command
from ._open import metadata_of, open_source
from ._sidecars import has_bids_events


@dataclass(frozen=True)
class Inspection:
    """A description of one subject's files. ``bids`` lists a data set's subjects, sessions and tasks."""

    files: list[str]
    content: str
    sfreq: float
    channels: list[str]
    channel_types: list[str]
    bads: list[str]
    events: dict[str, int]
    metadata: list[str]
    description: str
    bids: dict[str, list[str]]
    next_command: str

    def __str__(self) -> str:
        rows = {f"{name}s": listing(labels, 20) for name, labels in self.bids.items()}
        rows |= {"files": listing(self.files), "content": self.content, "rate": f"{self.sfreq:g} Hz"}
        for kind in dict.fromkeys(self.channel_types):
            names = [name for name, own in zip(self.channels, self.channel_types, strict=True) if own == kind]
            rows[f"{kind} channels"] = f"{len(names)}: {listing(names, 64)}"
        rows["bad channels"] = listing(self.bads, 64)
        rows["events"] = listing((f"{name} ({count})" for name, count in self.events.items()), 40) or "none"
        rows |= {"metadata": listing(self.metadata, 20), "description": self.description, "next": self.next_command}
        return "\n".join(f"{name:<14} {text}" for name, text in rows.items() if text)


def _first_choice(root: Path, selection: Mapping[str, Any]) -> dict[str, str]:
    """The subject and task that are still to be chosen: those of the first recording, if possible one with events."""
    files = sorted(bids_matching(root, selection))
    first = next(filter(has_bids_events, files), files[0])
    open_choices = [name for name in ("subject", "task") if selection[name] is None and bids_labels(root, name)[1:]]
    return {name: str(entity(first, name)) for name in open_choices if entity(first, name)}


def inspect_recording(path: str, reading: Mapping[str, Any], flags: Sequence[str]) -> Inspection:
    """Describe a file as ``load_epochs(path, **reading)`` sees it. ``flags`` is ``reading`` as it was typed."""
    options, flags = dict(reading), list(flags)
    selection = {name: options.pop(name, None) for name in SELECTION}
    bids = {}
    root = Path(path).expanduser()
    if is_bids_root(root):
        bids = {name: bids_labels(root, name) for name in selection}
        for name, label in _first_choice(root, selection).items():
            selection[name] = label
            flags += [f"--{name}", label]
    checked, preprocessing = split_reading(options | selection)
    paths, recordings, chosen = open_source(path, checked, preprocessing)
    first = recordings[0]
    counts = chosen["name"].value_counts().sort_index()
    if isinstance(first, mne.BaseEpochs):
        content = f"{sum(map(len, recordings))} epochs from {first.tmin:g} to {first.tmax:g} s"
    else:
        content = f"{sum(raw.n_times for raw in recordings) / first.info['sfreq']:.1f} s, continuous"
    metadata = list(map(str, first.metadata)) if getattr(first, "metadata", None) is not None else []
    metadata += [name for name in metadata_of(chosen) if name not in metadata]
    return Inspection(
        files=[file.name for file in paths],
        content=content,
        sfreq=float(first.info["sfreq"]),
        channels=list(first.ch_names),
        channel_types=first.get_channel_types(),
        bads=sorted({name for recording in recordings for name in recording.info["bads"]}),
        events={str(name): int(count) for name, count in counts.items()},
        metadata=metadata,
        description=" ".join((first.info["description"] or "").split())[:300],
        bids=bids,
        next_command=next_command(path, flags, recordings, chosen, preprocessing),
    )
