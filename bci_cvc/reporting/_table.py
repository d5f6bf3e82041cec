"""A table of text cells, with a caption and footnotes, in each output format."""

from collections.abc import Callable

import pandas as pd

from .._base.checks import check_choice
from ._escape import for_latex, for_markdown, for_terminal, html_list, html_table, to_csv

_Rows = list[list[str]]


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
    header = [for_latex(cell).replace("sigma=", r"$\sigma$ = ") for cell in rows[0]]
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


def format_table(rows: _Rows, notes: list[str], format: str) -> str:
    """``rows`` start with the header, and ``notes`` with the caption."""
    return _FORMATS[check_choice("format", format, _FORMATS)](rows, notes)
