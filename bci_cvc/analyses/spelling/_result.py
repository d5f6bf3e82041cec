"""The result of ``evaluate_speller``."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...reporting import NewFigure, Result, format_table
from ._plots import TITLES, plot_spelling
from ._text import methods_sentences, table_contents


@dataclass(repr=False, eq=False, kw_only=True)
class Spelling(Result):
    """How a speller did on held-out selections. Accuracies are fractions, with 95% intervals ``ci_low`` to ``ci_high``.

    Attributes
    ----------
    scores : DataFrame
        A row per ``subject`` and ``estimator``, with stopping. Over the ``n_selections`` that have a target: the
        ``accuracy``, the mean ``n_flashes``, ``repetitions`` and ``seconds``, Wolpaw's ``bits_per_minute``, and the
        ``n_missed`` that got no symbol, which count as wrong. Over the ``n_idle`` others: ``n_false_commands`` and
        ``false_commands_per_minute``.
    selections : DataFrame
        A row per subject, estimator and selection: the ``target``, what ``Speller.predict`` gives, and whether that is
        ``right``.
    repetitions : DataFrame
        Without stopping: a row per estimator and number of ``repetitions``, with the ``accuracy`` of the most probable
        symbol over the selections that got so far, and the subjects' mean ``bits_per_minute``.
    reliability : DataFrame
        A row per estimator and ``confidence``, over the selections that reach it: the mean ``probability`` that was
        claimed at that flash, and the ``accuracy``.
    tests : DataFrame
        A row per ``score`` and pair of estimators, over subjects, as in ``Comparison``.
    failures : DataFrame
        A row per task that failed, with its ``error``.
    notes, warnings : list of str
    settings, versions : dict
    """

    saved_as = "spelling"

    scores: pd.DataFrame
    selections: pd.DataFrame
    repetitions: pd.DataFrame
    reliability: pd.DataFrame
    tests: pd.DataFrame
    failures: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    settings: dict[str, Any]
    versions: dict[str, str]

    def table(self, format: str = "text") -> str:
        """Each estimator's figures, as ``"text"``, ``"markdown"``, ``"latex"``, ``"csv"`` or ``"html"``."""
        return format_table(*table_contents(self), format)

    def plot(self, kind: str = "repetitions") -> Figure:
        """Draw ``"repetitions"`` (accuracy against their number) or ``"reliability"`` (accuracy against confidence)."""
        return self._show(kind)

    def summary(self) -> str:
        return self.table()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Failures": self.failures,
            "Paired tests": self.tests,
            "Scores per subject": self.scores,
            "Fixed repetitions": self.repetitions,
            "Reliability": self.reliability,
            "Selections": self.selections,
        }

    def _summary_html(self) -> str:
        return self.table("html")

    def _draw(self, kind: str, new_figure: NewFigure) -> Figure:
        return plot_spelling(self, kind, new_figure)

    def _plots(self) -> dict[str, str]:
        return TITLES

    def _sentences(self) -> list[str]:
        return methods_sentences(self)
