"""What ``Evaluation`` and ``Comparison`` have in common."""

import html
import math
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ._design import plain


class Result:
    """Printing, reporting and saving."""

    warnings: list[str]

    def _summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join([self._summary(), *(f"Warning: {message}" for message in self.warnings)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def methods(self) -> str:
        """A paragraph that describes the analysis, made from its settings."""
        from ..reporting._methods import methods_paragraph

        return methods_paragraph(self)

    def report(self, path: str | PathLike[str]) -> Path:
        """Write one HTML file with the tables, plots, warnings and methods. It needs no network to open."""
        from ..reporting._report import write_report

        return write_report(self, path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to one file, which ``bci_cvc.load`` reads."""
        from ..io._saved import save

        save(self, path)

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain values that JSON can hold: tables as lists of rows, and NaN as ``None``."""
        return {name: json_ready(value) for name, value in vars(self).items() if not name.startswith("_")}


def json_ready(value: Any) -> Any:
    """``plain``, with tables as lists of rows and no NaN or infinity, which JSON lacks."""
    value = plain(value.to_dict("records") if isinstance(value, pd.DataFrame) else value)
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
