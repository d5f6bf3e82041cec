"""The files in version_2/ stand for those that users saved with release 0.2.0. They are never written again."""

import json
from pathlib import Path

import pytest

import bci_cvc
from tests.helpers import assert_close

FOLDER = Path(__file__).parent / "version_2"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def saved(name):
    return bci_cvc.load(FOLDER / f"{name}.bcicvc")


@pytest.fixture(scope="module")
def recording():
    return bci_cvc.datasets.simulate_speller("HI", n_repetitions=4, run=2)


@pytest.mark.parametrize("name", EXPECTED["decisions"])
def test_a_classifier_cuts_and_scores_a_recording_as_it_did(name, recording):
    assert_close(saved(name).decision_function(recording[0]), EXPECTED["decisions"][name], 1e-6)


def test_a_classifier_adapts_and_a_population_starts_a_person(recording):
    adapted, uncalibrated = saved("spatiotemporal").adapt(recording[0]), saved("population").classifier()
    for model in (adapted, uncalibrated):
        assert model.predict_proba(recording[0]).shape == (len(recording[1]), 2)
    assert list(saved("population").members) == ["a", "b"]


def test_a_speller_spells_as_it_did(recording):
    speller = saved("speller")
    spelled = speller.predict(bci_cvc.load_epochs(recording[0], causal=True, metadata=recording[1]))
    assert spelled["symbol"].tolist() == EXPECTED["speller"]["symbol"]
    assert_close(spelled["probability"], EXPECTED["speller"]["probability"], 1e-6)


@pytest.mark.parametrize("name", EXPECTED["results"])
def test_a_result_opens_whole(name):
    result = saved(name)
    fields = result.to_dict()
    assert {key: fields[key] for key in EXPECTED["results"][name]} == EXPECTED["results"][name]
    assert result.methods()
    assert result.plot().axes
