"""Populations: what they gain, what they must not cost, and people who differ."""

import pickle
import zipfile

import joblib
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

import bci_cvc
from bci_cvc import ERPClassifier, evaluate, fit_population
from bci_cvc.decoding import Grid
from tests.helpers import assert_close
from tests.transfer.people import CHANNELS, auc, calibrated, changed, others, person

NEW = person(0, 700)
TEST = NEW[300:]


def test_one_model_goes_from_no_calibration_to_a_full_one():
    full = auc(calibrated(NEW[:300]), TEST)
    assert auc(others().classifier(), TEST) > full - 0.03
    for length in (1, 5, 19, 20, 300):
        assert auc(calibrated(NEW[:length], others()), TEST) > full - 0.04
    assert auc(calibrated(NEW[:20]), TEST) < full - 0.06


def test_a_calibration_may_lack_a_class():
    classifier = calibrated(NEW["other"][:30], others())
    assert classifier.classes_.tolist() == ["other", "target"]
    assert auc(classifier, TEST) > 0.72


@pytest.mark.parametrize("options", [{"effect": -1}, {"effect": 0}, {"latency": 0.05, "effect": 2}], ids=str)
def test_a_population_that_does_not_fit_costs_under_a_point(options):
    population = fit_population({seed: person(seed, **options) for seed in (1, 2, 3)})
    people = [person(seed, 520) for seed in range(10, 16)]
    costs = [
        auc(calibrated(one[:120]), one[120:]) - auc(calibrated(one[:120], population), one[120:]) for one in people
    ]
    assert np.mean(costs) < 0.01


def test_noise_scores_chance():
    noise = person(7, 2000, effect=0)
    for classifier in (others().classifier(), calibrated(noise[:60], others())):
        assert auc(classifier, noise[60:]) == pytest.approx(0.5, abs=0.04)


def test_members_that_are_noise_get_little_trust():
    table = fit_population({"sound": person(1), "noise": person(2, effect=0)}).table().set_index("member")
    assert table.loc["noise", "reliability"] < 0.2 < 0.7 < table.loc["sound", "reliability"]


@pytest.mark.parametrize("unit", [1e6, 1e-8])
def test_units_do_not_matter(unit):
    def scaled(epochs):
        return changed(epochs, lambda values: unit * values)

    mixed = fit_population({seed: scaled(person(seed)) if seed % 2 else person(seed) for seed in range(1, 5)})
    expected = calibrated(NEW[:60], others()).decision_function(TEST)
    assert_close(calibrated(scaled(NEW[:60]), mixed).decision_function(scaled(TEST)), expected, 1e-6)
    if unit == 1e6:
        uncalibrated = others().classifier()
        assert_close(uncalibrated.decision_function(scaled(TEST)), uncalibrated.decision_function(TEST))
        assert auc(mixed.classifier(), TEST) > auc(uncalibrated, TEST) - 0.01


def test_people_may_differ_in_channels_rate_length_and_reference():
    data = {
        1: person(1, sfreq=100).rename_channels(str.upper),
        2: person(2).drop_channels(["Oz", "Fz"]).reorder_channels(["C4", "C3", "Pz", "Cz"]),
        3: person(3).crop(0, 0.48).rename_channels({"Oz": "O1"}),
        4: person(4).set_eeg_reference(),
    }
    with pytest.warns(UserWarning) as caught:
        population = fit_population(data)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said and part in str(population) for part in ("O1", "subjects 2, 3", "differ in length"))
    assert sorted(map(str.upper, population.channels)) == sorted(map(str.upper, CHANNELS))
    new = TEST.copy().rename_channels(dict(zip(map(str.capitalize, population.channels), population.channels)))  # noqa: B905
    assert auc(population.classifier(), new) > 0.72
    assert auc(calibrated(NEW[:40], population), TEST) > 0.72


def test_a_new_person_may_differ_from_the_population():
    odd = person(0, sfreq=50).crop(0, 0.44).rename_channels({"Oz": "Iz", "Cz": "EEG CZ-REF"})
    with pytest.warns(UserWarning, match="population lacks the channels Iz,"):
        assert auc(others().classifier(like=odd[:1]), odd) > 0.7
    with pytest.warns(UserWarning, match="lack the population's channels Oz"):
        assert auc(others().classifier(), TEST.copy().drop_channels("Oz")) > 0.72
    with pytest.raises(ValueError, match="share no channel"):
        calibrated(NEW.copy().rename_channels(lambda name: f"x{name}"), others())


def test_failed_electrodes_are_survived():
    noise = bci_cvc.ElectrodeNoise(1000, ["Oz"])
    with pytest.warns(UserWarning, match="Subject 1: Gross"):
        population = fit_population({1: noise.apply(person(1)), 2: person(2), 3: person(3)})
    classifier, broken = population.classifier(), bci_cvc.ElectrodeNoise(1000, ["C3"]).apply(TEST)
    assert auc(classifier, broken) > auc(others().classifier(), TEST) - 0.04
    assert classifier.distrusted_channels(broken).mean().round(1).to_dict() == {n: n == "C3" for n in CHANNELS}


def test_classes_are_matched_by_name_then_by_order():
    expected = calibrated(NEW[:40], others()).decision_function(TEST)
    is_target = NEW.events[:40, 2] == 2
    assert_close(calibrated(NEW[:40], others(), is_target.astype(int)).decision_function(TEST), expected)
    with pytest.warns(UserWarning, match="'usual' is taken for 'other'"):
        renamed = calibrated(NEW[:40], others(), np.where(is_target, "target", "usual"))
    assert_close(renamed.decision_function(TEST), -expected)
    with pytest.raises(ValueError, match="not those of the population"):
        calibrated(NEW[:40], others(), np.arange(40) % 3)
    with pytest.raises(ValueError, match="Subject 2 has the classes a, b"):
        fit_population({1: person(1), 2: person(2, names=("a", "b"))})


def oddball(epochs):
    return epochs[(epochs.events[:, 2] == 1) | (np.arange(len(epochs)) % 3 == 0)]


@pytest.mark.parametrize("names", [("standard", "deviant"), (1, 0), (True, False)], ids=str)
def test_classes_with_other_names_are_matched_by_how_common_they_are(names):
    population, first = fit_population({seed: oddball(person(seed)) for seed in (1, 2)}), oddball(NEW)[:16]
    with pytest.warns(UserWarning, match=f"{names[1]!r} is taken for 'target'"):
        renamed = calibrated(first, population, np.array(names)[first.events[:, 2] - 1])
    assert_close(renamed.decision_function(TEST), -calibrated(first, population).decision_function(TEST))


def test_an_evaluation_matches_classes_in_the_same_way():
    population, first = fit_population({seed: oddball(person(seed)) for seed in (1, 2)}), oddball(NEW)[:40]
    classifier = ERPClassifier("spatiotemporal", population=population)
    with pytest.warns(UserWarning, match="0 is taken for 'target'"):
        renamed = evaluate(first, classifier, y=2 - first.events[:, 2], cv=2)
    assert renamed.roc_auc == pytest.approx(evaluate(first, classifier, cv=2).roc_auc)


def test_capitals_do_not_change_a_class():
    renamed = calibrated(NEW[:10], others(), np.where(NEW.events[:10, 2] == 2, "Target", "other"))
    assert_close(renamed.decision_function(TEST), -calibrated(NEW[:10], others()).decision_function(TEST))


def test_the_background_of_a_random_walk_is_exact_on_finer_windows():
    coarse, fine = 1 + 0.04 * np.arange(10), 1 + 0.01 * np.arange(40)
    grids = [Grid(["Cz"], middles[:, None] + [-0.005, 0.005]) for middles in (coarse, fine)]
    assert_close(grids[0].covariance_on(grids[1], np.minimum.outer(coarse, coarse)), np.minimum.outer(fine, fine))


def test_shorter_epochs_are_told_of_like():
    with pytest.raises(ValueError, match=r"window from.*like=epochs"):
        others().classifier().predict(NEW[:5].crop(0, 0.3))


def test_a_short_calibration_of_artifacts_does_no_harm():
    drift = 3e-4 * np.random.default_rng(0).standard_normal((6, 15)).cumsum(axis=1)
    for start in (0, 20, 40):
        spoiled = changed(NEW[start : start + 10], lambda values: values + drift * np.linspace(1, 3, 10)[:, None, None])
        assert auc(calibrated(spoiled, others()), TEST) > auc(others().classifier(), TEST) - 0.04


def test_a_prediction_that_rests_on_no_channel_is_told():
    remaining = bci_cvc.ElectrodeNoise(1000, ["Cz"]).apply(TEST[:10].pick(["Cz"]))
    classifier = calibrated(NEW[:100])
    with pytest.warns(UserWarning, match="In 10 of 10 epochs no channel is left"):
        assert_close(classifier.predict_proba(remaining), np.full((10, 2), 0.5))


def test_three_classes():
    people = {seed: person(seed, effect=2, names=("a", "b", "c")) for seed in range(4)}
    new = people.pop(0)
    population = fit_population(people)
    assert population.classifier().score(new) > 0.65
    assert calibrated(new[:40], population).score(new[40:]) > 0.65


def test_it_is_saved_without_epochs(tmp_path):
    sizes = []
    for n_epochs in (100, 1600):
        fit_population({1: person(1, n_epochs)}).save(tmp_path / "population")
        sizes.append(sum(member.file_size for member in zipfile.ZipFile(tmp_path / "population").infolist()))
    assert sizes[1] < 1.02 * sizes[0]

    others().save(tmp_path / "population")
    loaded = bci_cvc.load(tmp_path / "population")
    assert (repr(loaded), str(loaded)) == (repr(others()), str(others()))
    for classifier in (loaded.classifier(), calibrated(NEW[:40], loaded)):
        classifier.save(tmp_path / "model")
        for copy in (bci_cvc.load(tmp_path / "model"), pickle.loads(pickle.dumps(classifier))):
            assert_close(copy.decision_function(TEST), classifier.decision_function(TEST), 1e-12)
            refitted = clone(copy).fit(NEW[:40])
            assert_close(refitted.decision_function(TEST), calibrated(NEW[:40], others()).decision_function(TEST))


def test_it_works_as_a_parameter():
    classifier = ERPClassifier("spatiotemporal", population=others())
    assert clone(classifier).population is others()
    assert cross_val_score(classifier, NEW[:100].get_data(), NEW.events[:100, 2] - 1, cv=2).mean() > 0.6
    scores = [
        bci_cvc.evaluate(NEW[:40], classifier, cv=2, classes=order).roc_auc for order in (None, ["target", "other"])
    ]
    assert scores[0] == pytest.approx(scores[1])
    with pytest.warns(UserWarning, match="fitted to the test epochs .as its member 2"):
        bci_cvc.evaluate(person(2), classifier, cv=2, picks=CHANNELS[1:])
    with pytest.raises(ValueError, match="Choose 'spatiotemporal'"):
        ERPClassifier("cvc", population=others()).fit(NEW)
    with pytest.raises(TypeError, match="fit_population"):
        calibrated(NEW, "population.bcicvc")


def test_groups_become_members_and_jobs_change_nothing():
    population = fit_population({"a": person(1), "b": person(2)}, groups="session", y="label")
    assert list(population.members) == ["a/0", "a/1", "a/2", "b/0", "b/1", "b/2"]
    with joblib.parallel_config("threading"):
        assert repr(fit_population({"a": person(1), "b": person(2)}, groups="session", n_jobs=2)) == repr(population)
