import doctest
import importlib
import pkgutil
import re
import runpy
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bci_cvc
from tests.helpers import ROOT, make_raw


def run_script(path, monkeypatch, *arguments):
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setattr(sys, "argv", [str(path), *arguments])
    runpy.run_path(str(path), run_name="__main__")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# The stimulus program needs a decoder at the other end, which tests/online gives it.
EXAMPLES = [path for path in sorted((ROOT / "examples").glob("*.py")) if path.stem != "stimulus_program"]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples_print_a_score(path, monkeypatch, capsys):
    run_script(path, monkeypatch)
    assert re.search(r"AUC|right", capsys.readouterr().out)


@pytest.mark.parametrize("path", sorted((ROOT / "examples" / "paper").glob("[!_]*.py")), ids=lambda path: path.stem)
def test_the_papers_experiments_print_a_table_and_draw_it(path, monkeypatch, capsys, tmp_path):
    run_script(path, monkeypatch, "--quick")
    out = capsys.readouterr().out
    assert re.search(r"\d\.\d", out)
    assert "NaN" not in out
    assert list((tmp_path / "results").glob("*.png"))


def test_docstring_examples():
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(bci_cvc.__path__, "bci_cvc.")]
    results = [doctest.testmod(module, extraglobs={"np": np}) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 40


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_the_manuals_code_runs_and_its_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\(([^)#:]+)[)#]", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for number in (1, 2):
        make_raw(seed=number).save(f"run-{number}_raw.fif")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    plt.close("all")
