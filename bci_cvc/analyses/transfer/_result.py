"""The result of ``evaluate_transfer``."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...reporting import NewFigure, Result, format_table
from ._plots import TITLES, plot_transfer
from ._text import methods_sentences, table_contents


@dataclass(repr=False, eq=False, kw_only=True)
class Transfer(Result):
    """How well held-out people or sessions were decoded, by the length of their calibration.

    Attributes
    ----------
    scores : DataFrame
        A row per ``subject`` (and session), ``method`` and ``n_calibration``, with ``n_test`` and the three scores as
        fractions. The methods are ``"population"``, ``"alone"``, which can only guess without calibration, and
        ``"pooled"``.
    tests : DataFrame
        A row per ``n_calibration`` and pair of methods ``a`` and ``b``: their mean ``difference`` with its 95%
        interval ``ci_low`` to ``ci_high``, ``p_value``, ``p_holm`` over all rows, and the ``n`` units of the test.
    failures : DataFrame
        A row per subject that failed, with its ``error``.
    notes, warnings : list of str
    settings, versions : dict
    """

    saved_as = "transfer"

    scores: pd.DataFrame
    tests: pd.DataFrame
    failures: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    settings: dict[str, Any]
    versions: dict[str, str]

    def table(self, format: str = "text") -> str:
        """The mean scores, as ``"text"``, ``"markdown"``, ``"latex"``, ``"csv"`` or ``"html"``."""
        return format_table(*table_contents(self), format)

    def plot(self, kind: str = "calibration") -> Figure:
        """Draw ``"calibration"`` (each method's mean score) or ``"gains"`` (each person's, over being alone)."""
        return self._show(kind)

    def summary(self) -> str:
        """What ``print`` shows, without the warnings."""
        return self.table().rstrip("\n")

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of the report, by their titles."""
        return {"Failures": self.failures, "Paired tests": self.tests, "Scores per subject": self.scores}

    def _summary_html(self) -> str:
        return self.table("html")

    def _draw(self, kind: str, new_figure: NewFigure) -> Figure:
        return plot_transfer(self, kind, new_figure)

    def _plots(self) -> dict[str, str]:
        return TITLES

    def _sentences(self) -> list[str]:
        return methods_sentences(self)
