"""The result of ``decode_over_time``."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._base.checks import listing
from ..._base.types import Array
from ...epochs import Sensors, pattern_evoked
from ...reporting import NewFigure, Result
from ._plots import TITLES, available_plots, plot_time_course
from ._text import methods_sentences, summary_lines


@dataclass(repr=False, eq=False, kw_only=True)
class TimeCourse(Result):
    """Scores at each time, and where they exceed chance. Scores are fractions, and times are in seconds.

    Attributes
    ----------
    times : ndarray of shape (n_times,)
        The samples, or the middles of the windows.
    subjects, classes : list
    scores : ndarray of shape (n_subjects, n_times) or (n_subjects, n_train_times, n_test_times)
    chance : float
        0.5 for an AUC; for the accuracy, the largest class's share.
    interval : ndarray of shape (2, n_times) or None
        The 95% interval of ``curve`` at each time: over subjects or, roughly, over one subject's folds.
    p_values : ndarray, shaped as one subject's scores, or None without permutations
        Corrected over time: the p of the cluster that a cell is in, and 1 outside any. With several subjects they
        are the group's.
    subject_p_values : ndarray, shaped as ``scores``, or None
        The same from each subject's own test.
    clusters : DataFrame
        A row for each cluster, significant or not: its first and last time, ``start`` and ``stop``, its ``p_value``
        and its ``mass``. In a matrix those are training times, and ``test_start`` and ``test_stop`` follow.
    prevalence : dict or None
        For a tested group, the share of people who show the effect: its ``estimate``, ``ci_low`` and ``ci_high``,
        from the ``n_significant`` subjects.
    latencies : DataFrame
        For a group, the ``estimate``, ``ci_low`` and ``ci_high`` of each ``latency`` of ``curve``: its ``"peak"``,
        and its ``"onset"``, where it first comes halfway from chance to the peak. One at the first or last time is
        only a bound.
    by_subject : DataFrame
        Each ``subject``'s ``peak`` and ``peak_time``, the ``p_value`` of its largest cluster, its ``chance``,
        ``n_epochs``, ``n_folds`` and ``n_purged``.
    patterns : ndarray of shape (1 or n_classes, n_channels, n_times)
        The second class's mean minus the first's; beyond two classes, each mean minus the mean of them all. They
        are averaged over subjects. With ``frequencies``, those are an axis before the times.
    frequencies : ndarray or None
    failures : DataFrame
        A row for each ``subject`` that failed, with its ``error``.
    notes, warnings : list of str
    settings, versions : dict
    """

    saved_as = "time_course"

    times: Array
    subjects: list[Any]
    classes: list[Any]
    scores: Array
    chance: float
    interval: Array | None
    p_values: Array | None
    subject_p_values: Array | None
    clusters: pd.DataFrame
    prevalence: dict[str, float] | None
    latencies: pd.DataFrame
    by_subject: pd.DataFrame
    patterns: Array
    frequencies: Array | None
    failures: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    settings: dict[str, Any]
    versions: dict[str, str]
    _sensors: Sensors

    @property
    def curve(self) -> Array:
        """The mean over subjects at each time; of a matrix, its diagonal."""
        return self._curves.mean(axis=0)

    @property
    def _curves(self) -> Array:
        return self.scores if self.scores.ndim == 2 else np.diagonal(self.scores, axis1=1, axis2=2)

    @property
    def _windows(self) -> Array:
        return self.times[:, None] + np.array([-0.5, 0.5]) * self.settings["step"]

    def _patterns_at(self, frequency: float | None) -> Array:
        if self.frequencies is None:
            if frequency is not None:
                raise ValueError("These data were not an EpochsTFR, so they have no frequencies. Leave frequency out.")
            return self.patterns
        if frequency is None:
            return self.patterns.mean(axis=2)
        if not self.frequencies.min() <= frequency <= self.frequencies.max():
            raise ValueError(f"frequency={frequency} lies outside those decoded: {listing(self.frequencies.round(2))}.")
        return self.patterns[:, :, np.abs(self.frequencies - frequency).argmin()]

    def get_patterns(self, label: Any = None, *, frequency: float | None = None) -> mne.Evoked:
        """The activation pattern of the class ``label``, by default the last, at each time.

        Of an ``EpochsTFR`` it is that of the nearest ``frequency``, by default the mean over all.
        """
        return pattern_evoked(self._patterns_at(frequency), self.classes, label, self._sensors, self._windows)

    def plot(self, kind: str | None = None) -> Figure:
        """Draw the ``"curve"``, the ``"matrix"``, the ``"subjects"`` or the ``"patterns"``; by default the scores."""
        return self._show(kind)

    def summary(self) -> str:
        return "\n".join(summary_lines(self))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Failures": self.failures,
            "Clusters, the largest 20": self.clusters.sort_values("mass", ascending=False).head(20),
            "Latencies": self.latencies,
            "Subjects": self.by_subject,
        }

    def _draw(self, kind: str | None, new_figure: NewFigure) -> Figure:
        return plot_time_course(self, kind, new_figure)

    def _plots(self) -> dict[str, str]:
        return {kind: TITLES[kind] for kind in available_plots(self)}

    def _sentences(self) -> list[str]:
        return methods_sentences(self)
