"""``evaluate_transfer``, its result, and the commands."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

import bci_cvc
from bci_cvc import evaluate_transfer, fit_population
from bci_cvc.analyses.transfer import shared_training_test
from tests.helpers import assert_close
from tests.transfer.people import auc, calibrated, changed, person

PEOPLE = {f"s{seed}": person(seed, 160) for seed in range(3)}


@pytest.fixture(scope="module")
def result():
    return evaluate_transfer(PEOPLE, calibration=(0, 40, 100, 150))


def score_of(result, method, length, subject="s0"):
    return result.scores.set_index(["subject", "method", "n_calibration"]).loc[(subject, method, length), "roc_auc"]


def test_scores_are_those_of_the_public_calls(result):
    new, rest = PEOPLE["s0"], {name: PEOPLE[name] for name in ("s1", "s2")}
    population = fit_population(rest)
    samples = np.concatenate([epochs.get_data() for epochs in [*rest.values(), new[:40]]])
    codes = np.concatenate([epochs.events[:, 2] for epochs in [*rest.values(), new[:40]]])
    expected = {
        ("population", 0): auc(population.classifier(), new[80:]),
        ("population", 40): auc(calibrated(new[:40], population), new[80:]),
        ("population", 100): auc(calibrated(new[:100], population), new[100:]),
        ("alone", 0): 0.5,
        ("alone", 40): auc(calibrated(new[:40]), new[80:]),
        ("pooled", 40): auc(calibrated(mne.EpochsArray(samples, new.info), y=codes), new[80:]),
    }
    assert {key: score_of(result, *key) for key in expected} == pytest.approx(expected)
    assert set(result.scores["n_calibration"]) == {0, 40, 100}
    assert "After 150 epochs, 3 of 3 subjects" in str(result)


def test_noise_scores_chance():
    scores = evaluate_transfer({seed: person(seed, effect=0) for seed in range(5)}, calibration=60).scores
    assert_close(scores.groupby("method")["roc_auc"].mean(), np.full(3, 0.5), 0.1)


def test_the_test_keeps_its_level_where_people_train_each_other():
    """Under the null, one person's score is a sum of chance agreements with each of the others."""
    features = np.random.default_rng(0).standard_normal((1500, 10, 50))
    agreements = features @ features.swapaxes(1, 2)
    differences = agreements.sum(axis=2) - np.einsum("sii->si", agreements)
    rates = [np.mean([shared_training_test(one, shared)[3] <= 0.05 for one in differences]) for shared in (True, False)]
    assert rates[0] < 0.07 < 0.12 < rates[1]


def test_sessions_are_held_out_within_each_subject():
    epochs = person(0, 300)
    result = evaluate_transfer(epochs, across="session", calibration=[20])
    scores = result.scores.set_index(["session", "method"])["roc_auc"]
    population = fit_population(epochs["session != 1"], groups="session")
    assert scores[1, "population"] == pytest.approx(auc(calibrated(epochs[100:120], population), epochs[150:200]))
    assert result.tests["n"].tolist() == [3, 3]

    both = evaluate_transfer({"a": epochs, "b": person(1, 300)}, across="session", calibration=[20])
    assert len(both.scores) == 18
    assert both.tests["n"].tolist() == [2, 2]
    assert "Nadeau" in result.methods()
    assert "Nadeau" not in both.methods()

    epochs.metadata = epochs.metadata.rename(columns={"session": "subject"})
    assert evaluate_transfer(epochs, calibration=[20]).scores["roc_auc"].tolist() == scores.tolist()


def test_shuffled_epochs_other_units_and_overlap(result):
    order = np.random.default_rng(0).permutation(160)
    data = {"s0": PEOPLE["s0"][order], "s1": changed(PEOPLE["s1"], lambda values: 1e6 * values)}
    data["s2"] = changed(PEOPLE["s2"], lambda values: 1e3 * values)
    other = evaluate_transfer(data, calibration=[40])
    assert_close(other.scores["roc_auc"], result.scores.query("n_calibration == 40")["roc_auc"], 1e-3)

    close = PEOPLE["s0"].copy()
    close.events[:, 0] //= 5
    assert evaluate_transfer(PEOPLE | {"s0": close}, calibration=[80]).settings["n_purged"] == 2


def test_noise_goes_to_the_new_person_only(result):
    noisy = evaluate_transfer(PEOPLE, calibration=[0], noise=bci_cvc.ElectrodeNoise(500, ["Pz"]))
    assert 0.6 < score_of(noisy, "population", 0) != score_of(result, "population", 0)
    assert "held-out subject" in noisy.methods()


def test_what_is_wrong_is_said():
    with pytest.warns(UserWarning, match="also those of"):
        evaluate_transfer({"a": PEOPLE["s0"], "b": PEOPLE["s0"]}, calibration=[0])
    with pytest.warns(UserWarning, match="Subject odd failed.*classes a, b"):
        result = evaluate_transfer(PEOPLE | {"odd": person(5, 100, names=("a", "b"))}, calibration=[0])
    assert result.failures["subject"].tolist() == ["odd"]
    for data, options, message in [
        (PEOPLE["s0"], {}, "at least two of them"),
        (PEOPLE, {"across": "sesion"}, "Did you mean 'session'"),
        (PEOPLE, {"calibration": [-1]}, "calibration"),
        (PEOPLE, {"calibration": [500]}, "shorter calibrations"),
        (PEOPLE["s0"], {"across": "label", "calibration": [0]}, "No length of calibration"),
    ]:
        with pytest.raises(ValueError, match=message):
            evaluate_transfer(data, **options)


def test_the_result_saves_plots_and_reports(result, tmp_path):
    result.save(tmp_path / "result")
    loaded = bci_cvc.load(tmp_path / "result")
    assert (str(loaded), loaded.methods()) == (str(result), result.methods())
    assert json.loads(json.dumps(loaded.to_dict()))["scores"][0]["method"] == "population"
    means = result.scores.query("method == 'population'").groupby("n_calibration")["roc_auc"].mean()
    assert_close(result.plot().axes[0].lines[0].get_ydata(), 100 * means)
    assert "Gain from the population" in result.report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_commands_and_a_study_give_what_python_does(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, epochs in PEOPLE.items():
        epochs.save(f"{name}-epo.fif")
    expected = evaluate_transfer("s*-epo.fif", calibration=(0, 40))
    assert cli("transfer s*-epo.fif --calibration 0 40")[1] == f"{expected}\n"
    (tmp_path / "study.toml").write_text(
        'analysis = "transfer"\nestimators = ["spatiotemporal"]\n[dataset]\nfiles = "s*-epo.fif"\n'
        "[options]\ncalibration = [0, 40]\n"
    )
    assert "3 tasks computed" in cli("run study.toml -o out")[2]
    assert "0 tasks computed, 3 reused" in cli("run study.toml -o out")[2]
    pd.testing.assert_frame_equal(bci_cvc.load("out/transfer.bcicvc").scores, expected.scores)
    person(9, 160).save("s2-epo.fif", overwrite=True)  # it is in everyone's population
    assert "3 tasks computed" in cli("run study.toml -o out")[2]

    new = bci_cvc.load_epochs("s0-epo.fif")
    population = fit_population(["s1-epo.fif", "s2-epo.fif"])
    assert "Population of 2" in cli("fit --population s1-epo.fif s2-epo.fif -o others")[1]
    for command, classifier in {
        "fit s0-epo.fif --population others": calibrated(new, population),
        "fit --population others s0-epo.fif": calibrated(new, population),
        "fit s0-epo.fif --population s1-epo.fif s2-epo.fif": calibrated(new, population),
        "fit --population others": population.classifier(),
    }.items():
        assert cli(f"{command} -o model")[0] == 0
        assert_close(bci_cvc.load("model").decision_function(new), classifier.decision_function(new))
    assert "replace the population" in cli("fit s0-epo.fif --population others -o others")[2]
    assert "must be a Population" in cli("fit s0-epo.fif --population model -o other")[2]
    assert "Choose 'spatiotemporal'" in cli("fit s0-epo.fif --population others --estimator lw -o other")[2]
