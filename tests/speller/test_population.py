import pandas as pd
import pytest

import bci_cvc
from bci_cvc import Speller, fit_population
from tests.speller.sessions import GRID, make_session, text_of

TEXT = list("=<1 A")
TEST = make_session(TEXT, seed=1, n_repetitions=12)
OTHERS = {seed: make_session("ABC", seed=seed) for seed in (11, 12, 13)}


@pytest.fixture(scope="module")
def population():
    return fit_population(OTHERS)


def test_it_spells_without_calibration(population, tmp_path):
    table = Speller(GRID, population=population).predict(TEST)
    assert text_of(table) == TEXT
    assert (table["probability"] >= 0.99).all()
    Speller(GRID, population=population).fit().save(tmp_path / "speller.bcicvc")
    pd.testing.assert_frame_equal(bci_cvc.load(tmp_path / "speller.bcicvc").predict(TEST), table)


@pytest.mark.parametrize("n_epochs", [6, 36, 72])
def test_it_spells_after_little_calibration(population, n_epochs):
    speller = Speller(GRID, population=population).fit(make_session("DE")[:n_epochs])
    assert text_of(speller.predict(TEST)) == TEXT


def test_the_populations_targets_are_found_whatever_their_name(population):
    renamed = fit_population(OTHERS, classes={"oddball": "target", "standard": "nontarget"})
    expected = Speller(GRID, population=population).predict(TEST)
    pd.testing.assert_frame_equal(Speller(GRID, population=renamed).predict(TEST), expected)


def test_a_person_without_a_response_scores_chance_and_is_rarely_sure(population):
    meant = 6 * list(GRID)
    table = Speller(GRID, population=population).predict(make_session(meant, effect=0, n_repetitions=5))
    assert (table["symbol"] == meant).sum() <= 12  # chance is 6, with a deviation of 2.3
    assert (table["probability"] >= 0.99).sum() <= 1


def test_evaluation_uses_it_as_the_speller_does(population):
    epochs = make_session("AE", seed=1)
    result = bci_cvc.evaluate_speller(epochs, GRID, population=population)
    expected = Speller(GRID, population=population).fit(epochs[36:]).predict(epochs[:36])
    pd.testing.assert_frame_equal(result.selections[list(expected)][:1], expected)
    with pytest.warns(UserWarning, match="population was fitted to the test epochs"):
        bci_cvc.evaluate_speller(OTHERS[11], GRID, population=population)


def test_what_cannot_use_a_population_is_refused(population):
    with pytest.raises(ValueError, match="cannot use a population"):
        Speller(GRID, "cvc", population=population).fit(TEST)
    with pytest.raises(TypeError, match="must be a Population"):
        Speller(GRID, population="others.bcicvc").predict(TEST)
    with pytest.raises(ValueError, match="Give it a layout"):
        Speller(population=population).start()


def test_the_command_takes_it_for_calibration_or_beside_it(population, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    population.save("others.bcicvc")
    TEST.save("test-epo.fif")
    make_session("D", n_repetitions=2).save("short-epo.fif")
    for words in ("others.bcicvc test-epo.fif", "short-epo.fif test-epo.fif --population others.bcicvc"):
        assert cli(f"spell {words} --grid ABC DE= '<1 '") == (0, "=<1 A\n", "")
    assert "would replace the population" in cli("spell others.bcicvc -o others.bcicvc")[2]
