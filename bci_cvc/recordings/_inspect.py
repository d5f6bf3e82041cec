"""What a file holds, and the command to run on it next."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.checks import listing
from ..options.reading import split_reading
from ._bids import SELECTION, bids_labels, is_bids_root
from ._events import choose_events
from ._load import open_runs
from ._paths import runs_of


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


def _likely_classes(counts: pd.Series) -> list[str]:
    """Of the events that are frequent enough to decode, the two whose counts are most alike."""
    frequent = counts.nlargest(max(int((counts >= 5).sum()), 2))
    second = int((frequent / frequent.shift()).argmax())
    return sorted(frequent.index[second - 1 : second + 1])


def inspect_recording(path: str, reading: Mapping[str, Any], flags: Sequence[str]) -> Inspection:
    """Describe a file as ``load_epochs(path, **reading)`` sees it. ``flags`` is ``reading`` as it was typed."""
    options, flags = dict(reading), list(flags)
    selection = {name: options.pop(name, None) for name in SELECTION}
    bids = {}
    if is_bids_root(root := Path(path).expanduser()):
        bids = {name: bids_labels(root, name) for name in selection}
        for name in ("subject", "task"):
            labels = bids_labels(root, name, str(selection["subject"] or "*").removeprefix("sub-")) or bids[name]
            if selection[name] is None and len(bids[name]) > 1:
                selection[name] = labels[0]
                flags += [f"--{name}", labels[0]]
    paths = runs_of(path, selection)
    checked, preprocessing = split_reading(options)
    recordings, found = open_runs(paths, checked, preprocessing)
    first, counts = recordings[0], choose_events(found, checked.events)["name"].value_counts().sort_index()
    if isinstance(first, mne.BaseEpochs):
        content = f"{sum(map(len, recordings))} epochs from {first.tmin:g} to {first.tmax:g} s"
    else:
        content = f"{sum(raw.n_times for raw in recordings) / first.info['sfreq']:.1f} s, continuous"
    command = shlex.join(["bci-cvc", "evaluate", path, *flags])
    if len(counts) > 2:
        command += f" --classes {shlex.join(_likely_classes(counts))}  # a guess: name the events that you mean"
    elif len(counts) < 2:
        command = "Decoding needs two kinds of event. Look for them with --stim-channel or --marker-column."
    metadata = getattr(first, "metadata", None)
    return Inspection(
        files=[file.name for file in paths],
        content=content,
        sfreq=float(first.info["sfreq"]),
        channels=list(first.ch_names),
        channel_types=first.get_channel_types(),
        bads=sorted({name for recording in recordings for name in recording.info["bads"]}),
        events={str(name): int(count) for name, count in counts.items()},
        metadata=[] if metadata is None else list(map(str, metadata.columns)),
        description=" ".join((first.info["description"] or "").split())[:300],
        bids=bids,
        next_command=command,
    )
