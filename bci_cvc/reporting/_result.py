"""What every result can do: print, plot, describe its methods, report and save itself."""

import html
import json
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from .._base.archive import write_archive
from .._base.plain import json_ready
from ..epochs import Sensors
from . import sentences
from ._escape import html_list, html_table
from ._report import write_report

# ``plt.figure`` for the user's screen; ``Figure`` for a report, which must leave no window open.
NewFigure = Callable[..., Figure]


class Result:
    """Base of the results, which are dataclasses of plain values, arrays and tables.

    A subclass names its kind of file in ``saved_as``, and writes ``summary``, ``tables``, ``_sentences``, ``_plots``
    and ``_draw``. It may have a field ``_sensors``.
    """

    saved_as: ClassVar[str]
    warnings: list[str]
    settings: dict[str, Any]
    versions: dict[str, str]

    def summary(self) -> str:
        """What ``print`` shows, without the warnings."""
        raise NotImplementedError

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of the report, by their titles."""
        raise NotImplementedError

    def _sentences(self) -> list[str]:
        """The methods text, but for the versions."""
        raise NotImplementedError

    def _plots(self) -> dict[str, str]:
        """The title of each kind of plot that belongs in this result's report."""
        raise NotImplementedError

    def _draw(self, kind: Any, new_figure: NewFigure) -> Figure:
        raise NotImplementedError

    def _summary_html(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"Warning: {message}" for message in self.warnings)])

    def _repr_html_(self) -> str:
        return self._summary_html() + html_list(self.warnings)

    def _show(self, kind: Any) -> Figure:
        """A plot that pyplot knows of, for a subclass's ``plot``."""
        return self._draw(kind, plt.figure)

    def methods(self) -> str:
        """A paragraph that describes the analysis, made from its settings."""
        told = [sentences.preprocessing(self.settings.get("preprocessing") or [])]
        told += [*self._sentences(), sentences.software(self.versions, self.settings["random_state"])]
        return " ".join(filter(None, told))

    def report(self, path: str | PathLike[str]) -> Path:
        """Write one HTML file with the tables, plots, warnings and methods. It needs no network to open."""
        record = json.dumps({"settings": self.settings, "versions": self.versions}, indent=2, ensure_ascii=False)
        sections: dict[str, str | Figure] = {"Summary": self._summary_html(), "Warnings": html_list(self.warnings)}
        sections |= {title: self._draw(kind, Figure) for kind, title in self._plots().items()}
        sections |= {title: html_table(table) for title, table in self.tables().items() if len(table)}
        sections["Methods"] = f"<p>{html.escape(self.methods())}</p>"
        sections["Settings and versions"] = f"<pre>{html.escape(record)}</pre>"
        return write_report(path, type(self).__name__, sections)

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain values that JSON can hold: tables as lists of rows, and NaN as ``None``."""
        return {name: json_ready(value) for name, value in vars(self).items() if not name.startswith("_")}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to one file, which ``bci_cvc.load`` reads."""
        write_archive(path, self.saved_as, self.to_content())

    def to_content(self) -> dict[str, Any]:
        """What a saved file holds."""
        content = dict(vars(self))
        if "_sensors" in content:
            sensors = content.pop("_sensors")
            content["sensors"] = None if sensors is None else vars(sensors)
        return content

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        if "sensors" in content:
            sensors = content.pop("sensors")
            content["_sensors"] = None if sensors is None else Sensors(**sensors)
        result = cls(**content)
        tables = [name for name, kind in cls.__annotations__.items() if kind is pd.DataFrame]
        if not all(isinstance(getattr(result, name), pd.DataFrame) for name in tables):
            raise ValueError("a table is missing")
        str(result)  # fails now, rather than at first use, if the parts do not fit together
        return result
