"""The table of mean scores: estimators in rows, noise levels in columns."""

from collections.abc import Callable

import pandas as pd

from .._checks import check_choice
from ..evaluation import Comparison
from ..evaluation._pairwise import ALPHA
from ..evaluation._scores import SCORES
from ._escape import for_latex, for_markdown, for_terminal, html_list, html_table, to_csv

_Rows = list[list[str]]


def beats_all(comparison: Comparison, label: str, sigma: float) -> bool:
    """Whether an estimator is significantly better than every other that has scores at this σ."""
    scores, tests = comparison.scores, comparison.tests
    rivals = set(scores["estimator"][scores["sigma"] == sigma]) - {label}
    decided = tests[(tests["sigma"] == sigma) & (tests["p_holm"] <= ALPHA)]
    beaten = {
        *decided["b"][(decided["a"] == label) & (decided["difference"] > 0)],
        *decided["a"][(decided["b"] == label) & (decided["difference"] < 0)],
    }
    return bool(rivals) and beaten == rivals


def _contents(comparison: Comparison) -> tuple[_Rows, list[str]]:
    """The header and the rows; then the caption and the footnotes."""
    settings, means = comparison.settings, comparison.subject_means()
    scoring, n_subjects = settings["scoring"], means["subject"].nunique()
    heads = [f"sigma={sigma:g}" for sigma in settings["sigmas"]] if settings["noise"] else [SCORES[scoring]]
    rows = [["estimator", *heads]]
    for label in settings["estimators"]:
        rows.append([label])
        for sigma in settings["sigmas"]:
            values = means[scoring][(means["estimator"] == label) & (means["sigma"] == sigma)]
            cell = f"{100 * values.mean():.1f}" if len(values) else "failed"
            cell += "*" if beats_all(comparison, label, sigma) else ""
            rows[-1].append(cell + (f" (n={len(values)})" if 0 < len(values) < n_subjects else ""))

    cells = [cell for row in rows[1:] for cell in row[1:]]
    whose = f"mean over {n_subjects} subjects" if n_subjects > 1 else "one subject"
    notes = [f"{SCORES[scoring]} in %, {whose}."]
    if any("*" in cell for cell in cells):
        notes.append("* Better than every other estimator (paired randomization tests, Holm's p at most 0.05).")
    elif len(rows) > 2:
        notes.append("No estimator is significantly better than all the others.")
    if any("(n=" in cell for cell in cells):
        notes.append("(n=...) marks a mean over fewer subjects, which is not comparable with the others.")
    if len(failures := comparison.failures):
        notes.append(f"{len(failures)} of {len(failures) + len(comparison.scores)} tasks failed.")
    return rows, notes + comparison.notes


def _text(rows: _Rows, notes: list[str]) -> str:
    # A space in place of the star keeps the decimal points in line.
    padded = [[for_terminal(row[0]), *(c if c.endswith("*") else f"{c} " for c in row[1:])] for row in rows]
    widths = [max(map(len, column)) for column in zip(*padded, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in padded]
    return "\n".join([notes[0], *lines, *map(for_terminal, notes[1:])])


def _markdown(rows: _Rows, notes: list[str]) -> str:
    lines = ["| " + " | ".join(map(for_markdown, row)) + " |" for row in rows]
    lines.insert(1, "|---|" + "--:|" * (len(rows[0]) - 1))
    return "\n".join([*lines, "", " ".join(map(for_markdown, notes))])


def _latex(rows: _Rows, notes: list[str]) -> str:
    header = [cell.replace("sigma=", r"$\sigma$ = ") for cell in rows[0]]
    body = [[for_latex(row[0]), *(cell.replace("*", "$^{*}$") for cell in row[1:])] for row in rows[1:]]
    lines = [" & ".join(row) + r" \\" for row in [header, *body]]
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
            *[r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"],
            r"\end{tabular}",
            rf"\caption{{{for_latex(' '.join(notes))}}}",
            r"\end{table}",
        ]
    )


def _csv(rows: _Rows, notes: list[str]) -> str:
    return to_csv(pd.DataFrame(rows[1:], columns=rows[0]))


def _html(rows: _Rows, notes: list[str]) -> str:
    return html_table(pd.DataFrame(rows[1:], columns=rows[0])) + html_list(notes)


_FORMATS: dict[str, Callable[[_Rows, list[str]], str]] = {
    "text": _text,
    "markdown": _markdown,
    "latex": _latex,
    "csv": _csv,
    "html": _html,
}


def format_table(comparison: Comparison, format: str) -> str:
    """The table in one of the formats."""
    return _FORMATS[check_choice("format", format, _FORMATS)](*_contents(comparison))
