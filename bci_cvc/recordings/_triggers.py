"""The events on a recording's trigger lines."""

from collections.abc import Collection
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ._edf import stored_line
from ._electrodes import find_name
from ._endings import ending
from ._event_names import NO_CODE
from ._trigger_line import SETTLING_SAMPLES, Line, stretches

# Some readers go through all channels to give one, so a line is read in pieces of this many numbers.
_PIECE_FLOATS = 4_000_000
# The other stim channels of a Neuromag system are the bits of these.
_SUMMED = ("STI101", "STI 014")
# Fewer markers just before another may be responses that happened to come then.
_FEWEST_UNSETTLED = 3


def find_triggers(raw: mne.io.BaseRaw, path: Path, stim_channel: str | None, wanted: Collection[int]) -> pd.DataFrame:
    """The ``sample``, ``name`` and ``code`` of each trigger. A line's idle level is one only if it is ``wanted``."""
    names = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    if stim_channel is not None:
        names = [find_name("stim_channel", stim_channel, raw.ch_names)]
    tables = []
    for name in sorted(names, key=(*_SUMMED, *names).index):
        table = _events_on(raw, path, name, wanted)
        if len(table):
            tables.append(table)
            if name in _SUMMED:
                break
    if not tables:
        return pd.DataFrame({"sample": np.empty(0, np.int64), "name": np.empty(0, str), "code": np.empty(0, np.int64)})
    table = pd.concat(tables, ignore_index=True)
    if len(tables) == 1:
        return table.assign(name=table["code"].astype(str))
    _warn_of_shared_codes(table, path, wanted)
    return table.assign(name=table["name"] + "/" + table["code"].astype(str), code=NO_CODE)


def _events_on(raw: mne.io.BaseRaw, path: Path, name: str, wanted: Collection[int]) -> pd.DataFrame:
    channel, sfreq = raw.ch_names.index(name), raw.info["sfreq"]
    if ending(path) in (".edf", ".bdf"):
        starts, values, rate = stored_line(path, channel)
    else:
        (starts, values), rate = _changes(raw, channel), sfreq
    values = _as_codes(values)
    if name.lower() == "status":
        values &= 0xFFFF  # BioSemi reports its own state in the higher bits
    n_samples, place = round(raw.n_times * rate / sfreq), f"{path.name}, {name}"
    starts, values, _ = stretches(starts, values, n_samples)
    line = Line.of(starts, values, n_samples, rate)
    onsets, codes = line.events(wanted)
    _warn_of_glitches(line, onsets, codes, place, rate)
    _warn_of_held_bits(line, onsets, codes, place, wanted)
    insisted = np.isin(values, list(set(wanted) - {0, *codes.tolist()})) & (starts > 0)
    if insisted.any():
        warn(
            f"{place}: the codes {listing(np.unique(values[insisted]))} occur only as another code begins or ends, "
            "as bits do that switch late. They were taken for events, since events lists them."
        )
        onsets, codes = np.append(onsets, starts[insisted]), np.append(codes, values[insisted])
    samples = np.ceil(np.round(onsets * sfreq / rate, 6)).astype(np.int64) + raw.first_samp
    return pd.DataFrame({"sample": samples, "name": name, "code": codes}).sort_values("sample", kind="stable")


def _warn_of_glitches(line: Line, onsets: Array, codes: Array, place: str, rate: float) -> None:
    follows_at_once = np.diff(np.searchsorted(line.starts, onsets)) == 1
    crowded = np.flatnonzero(follows_at_once & (np.diff(onsets) <= SETTLING_SAMPLES))
    if crowded.size:
        first = crowded[0]
        warn(
            f"{place}: {crowded.size} triggers last one sample or two, and are followed at once, "
            f"as {codes[first]} is by {codes[first + 1]} at {onsets[first] / rate:.3f} s. All were kept. If they are "
            "glitches, choose the true codes in events."
        )


def _warn_of_held_bits(line: Line, onsets: Array, codes: Array, place: str, wanted: Collection[int]) -> None:
    """A code that came under a block's or a device's bits has another number, which nobody may think of choosing."""
    plain = line.under_held_bits()[np.searchsorted(line.starts, onsets)]
    is_hidden = (plain != codes) & np.isin(plain, codes)
    if wanted:
        is_hidden &= np.isin(plain, list(wanted)) & ~np.isin(codes, list(wanted))
    if is_hidden.any():
        pairs = sorted({f"{code} for {own}" for code, own in zip(codes[is_hidden], plain[is_hidden], strict=True)})
        warn(
            f"{place}: {is_hidden.sum()} triggers began while higher bits were held, and so have other codes: "
            f"{listing(pairs)}. If they are the same trials, give each class both codes in events."
        )


def _warn_of_shared_codes(table: pd.DataFrame, path: Path, wanted: Collection[int]) -> None:
    """A number selects its code on every line, as on a button's beside that of the stimuli."""
    if table.groupby("name")["code"].nunique().max() == 1:
        return  # each line is one bit, and its name is all that tells it from the others
    for code, own in table.groupby("code"):
        lines = own["name"].unique()
        if len(lines) > 1 and (code in wanted or not wanted) and not own.duplicated("sample", keep=False).all():
            warn(
                f"{path.name}: the lines {listing(lines)} each have the code {code}, and the number selects them all. "
                f"Choose one line in stim_channel, or write {lines[0]}/{code}."
            )
            return


def without_unsettled(noted: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Numbered markers without those that a recorder wrote while the bits of the next one were still settling."""
    coded = noted[noted["code"] > 0]
    codes, gaps = coded["code"].to_numpy(), np.diff(coded["sample"], append=np.inf)
    following = np.roll(codes, -1)
    is_unsettled = (gaps > 0) & (gaps <= SETTLING_SAMPLES) & (codes < following) & (codes & following == codes)
    if is_unsettled.any():  # markers that are meant to come in pairs always do
        is_far = gaps > np.quantile(gaps[:-1], 0.75) / 4
        is_unsettled &= np.isin(codes, codes[is_far & np.roll(is_far, 1)])
    if is_unsettled.sum() < _FEWEST_UNSETTLED:
        return noted
    first = is_unsettled.argmax()
    warn(
        f"{path.name}: {is_unsettled.sum()} markers come a sample or two before one that has all their bits, as "
        f"{codes[first]} does before {following[first]}. They were left out, as a port's bits that switched early."
    )
    return noted.drop(coded.index[is_unsettled])


def _changes(raw: mne.io.BaseRaw, channel: int) -> tuple[Array, Array]:
    """The samples at which a channel may change its value, and the values from there on."""
    step = _PIECE_FLOATS // len(raw.ch_names)
    starts, values = [], []
    for first in range(0, raw.n_times, step):
        piece = raw.get_data([channel], first, min(first + step, raw.n_times))[0]
        piece = np.where(np.isfinite(piece), piece, np.inf)  # NaN would differ from itself
        changes = np.flatnonzero(np.append(True, piece[1:] != piece[:-1]))
        starts.append(first + changes)
        values.append(piece[changes])
    return np.concatenate(starts), np.concatenate(values)


def _as_codes(values: Array) -> Array:
    """Whole numbers. A line that rests at 0 keeps its value through missing samples; any other rests in them."""
    present = pd.Series(values).where(np.isfinite(values))
    values = (present.ffill() if (present == 0).any() else present).fillna(0).to_numpy()
    if 0 < np.abs(values).max() < 0.5:  # it was taken for microvolts, and converted
        values = values * 1e6
    return np.round(values).astype(np.int64)
