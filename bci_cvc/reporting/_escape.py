"""Keep names from the user's data as plain text in each output format."""

import html
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

_LATEX = {character: rf"\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
}


def for_terminal(name: Any) -> str:
    """One line without control characters."""
    return "".join(character if character.isprintable() else " " for character in str(name))


def for_latex(name: Any) -> str:
    """Text that LaTeX prints as it is."""
    return "".join(_LATEX.get(character, character) for character in for_terminal(name))


def for_markdown(name: Any) -> str:
    """Text that Markdown prints as it is. An underscore inside a word needs no escape."""
    marks = r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))"
    return re.sub(marks, r"\\\1", html.escape(for_terminal(name), quote=False))


def for_matplotlib(name: Any) -> str:
    """A label that is not parsed as mathematics."""
    return for_terminal(name).replace("$", r"\$")


def for_spreadsheet(value: Any) -> Any:
    """A cell that is not run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def to_csv(table: pd.DataFrame) -> str:
    """A table as CSV, with no cell that a spreadsheet would run."""
    return table.map(for_spreadsheet).rename(columns=for_spreadsheet).to_csv(index=False, lineterminator="\n")


def html_list(items: Iterable[str]) -> str:
    """A bulleted list, or nothing if there are no items."""
    entries = "".join(f"<li>{html.escape(item)}</li>" for item in items)
    return f"<ul>{entries}</ul>" if entries else ""


def html_table(table: pd.DataFrame) -> str:
    """A table in the report's style."""
    return table.to_html(
        index=False, border=0, classes="table table-sm", justify="left", float_format="{:.4g}".format, na_rep=""
    )
