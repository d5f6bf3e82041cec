"""The manual's site. `make docs` builds it."""

import ast
import importlib
import inspect
import shutil
from pathlib import Path
from typing import Any

import mne

import bci_cvc

DOCS = Path(__file__).parent
SCRIPTS = DOCS.parent / "build" / "examples"

project, release = "bci_cvc", bci_cvc.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
html_theme, html_title, html_show_copyright = "furo", f"bci_cvc {release}", False
templates_path = ["templates"]
exclude_patterns = ["templates"]
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar, napoleon_use_rtype = True, False
sphinx_gallery_conf = {
    "examples_dirs": str(SCRIPTS),
    "gallery_dirs": "gallery",
    "filename_pattern": r"^(?!.*stimulus_program)",  # that one needs a decoder at the other end
    "download_all_examples": False,
    "write_computation_times": False,
    "within_subsection_order": "ExampleTitleSortKey",
}
mne.set_log_level("warning")


def copy_examples() -> None:
    """The examples run in a scratch folder, with the first line of each docstring underlined as its title."""
    shutil.rmtree(SCRIPTS, ignore_errors=True)
    SCRIPTS.mkdir(parents=True)
    header = "Examples\n========\n\nShort scripts on simulated data, from ``examples/``.\n"
    (SCRIPTS / "GALLERY_HEADER.rst").write_text(header)
    for script in (DOCS.parent / "examples").glob("*.py"):
        text = script.read_text(encoding="utf-8")
        title = str(ast.get_docstring(ast.parse(text))).split("\n")[0]
        heading = title.removesuffix(".")
        (SCRIPTS / script.name).write_text(text.replace(title, f"\n{heading}\n{'=' * len(heading)}\n", 1), "utf-8")


def list_exported_names() -> None:
    """The reference holds whatever the public modules export."""
    sections = []
    for name in ("bci_cvc", "bci_cvc.covariance", "bci_cvc.datasets", "bci_cvc.stats"):
        module: Any = importlib.import_module(name)
        exported = [entry for entry in module.__all__ if not inspect.ismodule(getattr(module, entry))]
        entries = "".join(f"   {entry}\n" for entry in sorted(exported, key=str.swapcase))
        sections.append(f"{name}\n{'-' * len(name)}\n\n.. currentmodule:: {name}\n\n")
        sections.append(f".. autosummary::\n   :toctree:\n   :nosignatures:\n\n{entries}\n")
    (DOCS / "reference").mkdir(exist_ok=True)
    (DOCS / "reference" / "index.rst").write_text("API reference\n=============\n\n" + "".join(sections))


def as_plain_text(app: Any, environment: Any, node: Any, text: Any) -> Any:
    """Docstrings that come from scikit-learn link to its own manual."""
    return text if "/sklearn/" in str(node.source) else None


def setup(app: Any) -> None:
    copy_examples()
    list_exported_names()
    app.connect("missing-reference", as_plain_text)
