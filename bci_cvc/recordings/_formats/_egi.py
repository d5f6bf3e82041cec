"""EGI's ``.mff`` folders and ``.raw`` files, through MNE."""

import contextlib
import io
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from ..._base.types import Array
from ._lazy_raw import LazyRaw

_PRINTING = threading.RLock()


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """The library mffpy prints a remark at every reading, which would spoil a command's JSON."""
    with _PRINTING, contextlib.redirect_stdout(io.StringIO()):
        yield


@dataclass(frozen=True)
class _Samples:
    raw: mne.io.BaseRaw

    @property
    def n_times(self) -> int:
        return int(self.raw.n_times)

    def read(self, start: int, stop: int) -> Array:
        with _quiet():
            return np.asarray(self.raw.get_data(start=start, stop=stop))


def read_egi(path: Path) -> mne.io.BaseRaw:
    """The recording, with each event once: MNE gives it as an annotation, and again in a channel of its name."""
    with _quiet():
        raw = mne.io.read_raw_egi(path, events_as_annotations=True)
    stim = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    raw.drop_channels([name for name in stim if name in raw.annotations.description])
    samples, info = _Samples(raw), raw.info.copy()
    samples.read(max(samples.n_times - 2, 0), samples.n_times)  # a file that is cut short fails here
    for channel in info["chs"]:
        channel.update(cal=1.0, range=1.0)  # the samples come calibrated
    return LazyRaw(info, samples, raw.filenames[0]).set_annotations(raw.annotations)
