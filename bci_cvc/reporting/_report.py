"""One offline HTML file for a result, on ``mne.Report``."""

import html
import json
from os import PathLike
from pathlib import Path
from typing import Any

import mne
from matplotlib.figure import Figure

from .._files import check_destination, replacing
from ..evaluation import Comparison, Evaluation
from . import _comparison_plots, _evaluation_plots
from ._escape import html_list, html_table

# mne.Report puts titles into the page unescaped, so they are all fixed here and none comes from the data.
_TITLES = {
    "confusion": "Confusion matrix",
    "roc": "ROC curve",
    "null": "Null distribution",
    "spectrum": "Sample and corrected spectrum",
    "patterns": "Activation patterns",
    "sweep": "Score against noise",
    "paired": "Paired scores per subject",
}


def check_report_path(path: str | PathLike[str]) -> Path:
    """Return ``path`` if a report can be written there."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"A report is an HTML file, so its name must end in .html, unlike {path}.")
    return check_destination(path)


def write_report(result: Any, path: str | PathLike[str]) -> Path:
    """Write the report of an ``Evaluation`` or a ``Comparison``."""
    target = check_report_path(path)
    before, figures, after = _evaluation(result) if isinstance(result, Evaluation) else _comparison(result)
    record = json.dumps({"settings": result.settings, "versions": result.versions}, indent=2, ensure_ascii=False)
    before["Warnings"] = html_list(result.warnings)
    after["Methods"] = f"<p>{html.escape(result.methods())}</p>"
    after["Settings and versions"] = f"<pre>{html.escape(record)}</pre>"
    with mne.use_log_level("error"):
        report = mne.Report(title=f"bci_cvc: {type(result).__name__}", image_format="png")
        _add_sections(report, before)
        for kind, figure in figures.items():
            report.add_figure(figure, _TITLES[kind], tags=("plots",))
        _add_sections(report, after)
        with replacing(target) as temporary:
            report.save(temporary, open_browser=False, overwrite=True)
    return target


def _add_sections(report: mne.Report, sections: dict[str, str]) -> None:
    for title, content in sections.items():
        if content:
            report.add_html(f'<div style="overflow-x: auto">{content}</div>', title, tags=("text",))


_Parts = tuple[dict[str, str], dict[str, Figure], dict[str, str]]


def _evaluation(result: Evaluation) -> _Parts:
    plots = _evaluation_plots
    figures = {kind: plots.plot_evaluation(result, kind, Figure) for kind in plots.available_plots(result)}
    return {"Summary": f"<pre>{html.escape(result._summary())}</pre>"}, figures, {"Folds": html_table(result.folds)}


def _comparison(result: Comparison) -> _Parts:
    plots = _comparison_plots
    figures = {kind: plots.plot_comparison(result, kind, Figure) for kind in plots.available_plots(result)}
    tables = {"Failures": result.failures, "Paired tests": result.tests, "Scores per subject": result.subject_means()}
    if "p_value" in result.scores:
        columns = ["subject", "estimator", "sigma", "repeat", "p_value", "permutation"]
        tables["Tests against chance"] = result.scores[columns]
    sections = {title: html_table(table) if len(table) else "" for title, table in tables.items()}
    return {"Summary": result.table("html"), "Failures": sections.pop("Failures")}, figures, sections
