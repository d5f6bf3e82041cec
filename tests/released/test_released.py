"""A program written against a release keeps working, and gets the same numbers on clean data."""

import json
import pickle
from pathlib import Path

import pytest
from sklearn.base import clone

import bci_cvc
from tests.helpers import assert_close
from tests.released.observe import observe

RELEASED = json.loads((Path(__file__).parent / "0.1.0.json").read_text())


@pytest.fixture(scope="module")
def today():
    return observe()


def test_names_and_arguments_stay(today):
    for path, released in RELEASED["signatures"].items():
        current = today["signatures"][path]
        positional = [parameter for parameter in released if parameter[1] != "KEYWORD_ONLY"]
        assert current[: len(positional)] == positional, path
        assert [parameter for parameter in released if parameter not in current] == [], path
        required = [name for name, kind, default in current if "empty" in default and not kind.startswith("VAR")]
        assert set(required) <= {name for name, *_ in released}, path


def test_flags_stay(today):
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(today["flags"][command]), command


# New fits of spatiotemporal changed with 0.2.0. tests/io checks that the saved ones predict as before.
@pytest.mark.parametrize("route", [route for route in RELEASED["numbers"] if route != "spatiotemporal"])
def test_numbers_stay(today, route):
    assert_close(today["numbers"][route], RELEASED["numbers"][route], 1e-5)


def test_pickles_load_and_can_be_saved(tmp_path):
    pickled = pickle.loads((Path(__file__).parent / "0.1.0.pickle").read_bytes())
    epochs = bci_cvc.datasets.simulate_erp(40, 4)
    rows = pickled["features"].transform(epochs)
    for model, decisions in pickled["models"]:
        given = rows if isinstance(model, bci_cvc.CovarianceLDA) else epochs
        assert_close(model.decision_function(given), decisions)
        assert clone(model).robust is False
    for number, saved in enumerate([pickled["models"][0][0], *pickled["results"]]):
        saved.save(tmp_path / f"{number}.bcicvc")
        assert str(bci_cvc.load(tmp_path / f"{number}.bcicvc")) == str(saved)
