"""One offline HTML file for a result, on ``mne.Report``."""

import re
from os import PathLike
from pathlib import Path

import mne
from matplotlib.figure import Figure

from .._base.files import check_replaceable, replacing

_TITLE = re.compile(rb"<title>\s*bci_cvc: ")
# Without the padding, the numbers of a wide table run into each other.
_SECTION = '<style>.table td, .table th {{padding-right: 1em !important}}</style><div style="overflow-x: auto">{}</div>'


def check_report_path(path: str | PathLike[str]) -> Path:
    """Return ``path`` if a report can be written there."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"A report is an HTML file, so its name must end in .html, unlike {path}.")
    return check_replaceable(path, lambda start: _TITLE.search(start) is not None)


def write_report(path: str | PathLike[str], title: str, sections: dict[str, str | Figure]) -> Path:
    """Write sections of HTML and figures, in order. Empty ones are left out.

    ``mne.Report`` puts titles into the page unescaped, so none may come from the data.
    """
    target = check_report_path(path)
    with mne.use_log_level("error"):
        report = mne.Report(title=f"bci_cvc: {title}", image_format="png")
        for heading, content in sections.items():
            if isinstance(content, Figure):
                report.add_figure(content, heading, tags=("plots",))
            elif content:
                report.add_html(_SECTION.format(content), heading, tags=("text",))
        with replacing(target) as temporary:
            report.save(temporary, open_browser=False, overwrite=True)
    return target
