"""Activation patterns: topomaps where the electrodes have positions, curves where they have none."""

import math
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure, SubFigure

from .._base.types import Array
from ..epochs import Sensors
from ._escape import for_matplotlib
from ._result import NewFigure

_MOST_MAPS = 8
_MOST_NAMED_CURVES = 10


def draw_patterns(
    patterns: Array,
    windows: Array,
    classes: list[Any],
    sensors: Sensors,
    new_figure: NewFigure,
    unit: str | None = None,
) -> Figure:
    """A row for each class and type of channel, from ``patterns`` shaped (1 or n_classes, n_channels, n_windows).

    With a ``unit`` the values are shown as they are; otherwise in the usual unit of each type of channel.
    """
    names = [for_matplotlib(name) for name in classes]
    titles = [f"{names[1]} minus {names[0]}"] if len(names) == 2 else [f"{name} minus the mean" for name in names]
    rows = [(code, kind) for code in range(len(titles)) for kind in dict.fromkeys(sensors.types)]
    figure = new_figure(figsize=(10, 2.3 * len(rows)), layout="constrained")
    for (code, kind), row in zip(rows, figure.subfigures(len(rows), squeeze=False).flat, strict=True):
        of_kind = np.array(sensors.types) == kind
        own = Sensors(np.array(sensors.names)[of_kind].tolist(), [kind] * of_kind.sum(), sensors.locations[of_kind])
        values = patterns[:, of_kind] * (1 if unit else mne.defaults.DEFAULTS["scalings"].get(kind, 1))
        label = unit or mne.defaults.DEFAULTS["units"].get(kind, "")
        if _can_be_mapped(own):
            _draw_maps(row, own, values, code, windows, label)
        else:
            _draw_curves(row, own, values[code], windows, label)
        row.suptitle(titles[code] + (f" ({kind})" if len(set(sensors.types)) > 1 else ""))
    return figure


def _can_be_mapped(sensors: Sensors) -> bool:
    positions = sensors.locations[:, :3]
    placed = np.isfinite(positions).all() and len(np.unique(positions.round(4), axis=0)) == len(positions)
    return bool(placed) and len(positions) >= 4 and sensors.types[0] in ("eeg", "csd", "mag")


def _draw_maps(row: SubFigure, sensors: Sensors, values: Array, code: int, windows: Array, unit: str) -> None:
    """One class's maps at evenly spaced windows, among them the strongest. All classes share windows and colours."""
    strongest = int(np.sum(values**2, axis=(0, 1)).argmax())
    step = math.ceil(len(windows) / _MOST_MAPS)
    shown = range(strongest % step, len(windows), step)
    limit, info = np.abs(values).max() or 1.0, sensors.to_info(1.0)
    all_axes = row.subplots(1, len(shown), squeeze=False)[0]
    for window, axes in zip(shown, all_axes, strict=True):
        image, _ = mne.viz.plot_topomap(
            values[code, :, window], info, axes=axes, vlim=(-limit, limit), cmap="RdBu_r", contours=0, show=False
        )
        start, stop = (round(1000 * limit) for limit in windows[window])
        axes.set_title(f"{start} ms" if start == stop else f"{start} to {stop} ms", fontsize=9)
    row.colorbar(image, ax=all_axes, label=unit, shrink=0.8)


def _draw_curves(row: SubFigure, sensors: Sensors, values: Array, windows: Array, unit: str) -> None:
    """Every channel's time course, the strongest ones named."""
    axes, order = row.subplots(), np.argsort(windows.mean(axis=1))
    times, values = 1000 * windows.mean(axis=1)[order], values[:, order]
    by_strength = np.argsort(-np.sum(values**2, axis=1))
    named, others = by_strength[:_MOST_NAMED_CURVES], by_strength[_MOST_NAMED_CURVES:]
    if others.size:
        axes.plot(times, values[others].T, color="lightgrey")
    lines = axes.plot(times, values[named].T, marker=".")
    labels = [for_matplotlib(sensors.names[at]) for at in named]
    axes.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), ncols=2, fontsize=8, frameon=False)
    axes.set(xlabel="time (ms)", ylabel=unit)
