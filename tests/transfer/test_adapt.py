"""Following a person with ``adapt``."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bci_cvc
from tests.helpers import ROOT, assert_close, make_raw
from tests.transfer.people import auc, calibrated, changed, others, person

FIRST_DAY = person(0, effect=1.5)
OLD = calibrated(FIRST_DAY)


def in_batches(classifier, epochs, y=None, size=20):
    for start in range(0, len(epochs), size):
        classifier = classifier.adapt(epochs[start : start + size], y)
    return classifier


def test_it_returns_a_copy_and_changes_nothing():
    later = person(1, 40)
    before, samples = OLD.decision_function(later), later.get_data()
    adapted = OLD.adapt(later, "label")
    assert np.array_equal(OLD.decision_function(later), before)
    assert np.array_equal(later.get_data(), samples)
    assert not np.allclose(adapted.decision_function(later), before)


def test_without_y_it_reads_no_labels():
    later = person(1, 40)
    blind = later.copy()
    blind.events[:, 2], blind.metadata = 1, None
    assert np.array_equal(OLD.adapt(later).decision_function(later), OLD.adapt(blind).decision_function(later))


def test_without_labels_it_follows_a_new_background():
    hum = np.random.default_rng(0).standard_normal((600, 1, 15)) * np.array([0, 1, 1, 0, -1, 1])[:, None]
    later = changed(person(0, 600, effect=1.5), lambda values: values + 3e-5 * hum)
    assert auc(in_batches(OLD, later[:200]), later[200:]) > auc(OLD, later[200:]) + 0.02


def test_with_labels_it_follows_a_new_response():
    later = person(1, 700, effect=1.5, latency=0.5)
    assert auc(OLD, later[300:]) < 0.65 < 0.75 < auc(in_batches(OLD, later[:300], "label", 50), later[300:])


def test_one_epoch_at_a_time_is_as_good_as_all_at_once_and_nothing_grows():
    new = person(0, 460)
    start = others().classifier()
    stepwise, at_once = in_batches(start, new[:60], "label", 1), start.adapt(new[:60], "label")
    assert auc(stepwise, new[60:]) == pytest.approx(auc(at_once, new[60:]), abs=0.02)
    sizes = [len(pickle.dumps(model.to_content())) for model in (at_once, at_once.adapt(new, "label"))]
    assert sizes[1] == pytest.approx(sizes[0], abs=20)


@pytest.mark.parametrize("y", [None, "label"])
def test_artifacts_and_failed_electrodes_do_not_spoil_it(y):
    later = person(0, 600, effect=1.5)[400:]
    spoiled = [
        bci_cvc.ElectrodeNoise(1000, ["Pz"]).apply(later[:60]),
        changed(later[:1], lambda values: 3000 * values),
        changed(later[:20], lambda values: 0 * values),
        later[:20].drop_channels("Cz"),
    ]
    for epochs in spoiled:
        assert auc(OLD.adapt(epochs, y), later) > auc(OLD, later) - 0.02


@pytest.mark.parametrize("size", [1, 40])
def test_it_learns_a_new_persons_channels_that_have_another_gain(size):
    new = person(0)
    odd = changed(new, lambda values: values * np.array([1, 30, 30, 1, 0.05, 1])[:, None])
    adapted = in_batches(others().classifier(), odd[:40], size=size)
    assert adapted.distrusted_channels(odd[40:]).mean().max() < 0.05
    assert auc(adapted, odd[40:]) > auc(others().classifier().adapt(new[:40]), new[40:]) - 0.02


def test_a_first_epoch_that_is_an_artifact_does_not_settle_the_unit():
    new, start = person(0), others().classifier()
    adapted = start.adapt(changed(new[:1], lambda values: 300 * values)).adapt(new[1:60])
    assert auc(adapted, new[60:]) > auc(start, new[60:]) - 0.02


def test_a_new_persons_failed_electrode_is_survived_and_may_recover():
    new = person(0)
    broken = bci_cvc.ElectrodeNoise(1000, ["Oz"]).apply(new)
    adapted = others().classifier().adapt(broken[:40])
    assert min(auc(adapted, broken[40:]), auc(adapted, new[40:])) > auc(others().classifier(), new[40:]) - 0.04


def test_a_saved_model_adapts_alike(tmp_path):
    later = person(1, 40)
    for model in (OLD, calibrated(FIRST_DAY[:40], others()).adapt(later)):
        model.save(tmp_path / "model")
        adapted = bci_cvc.load(tmp_path / "model").adapt(later, "label")
        assert_close(adapted.decision_function(later), model.adapt(later, "label").decision_function(later))


def test_what_cannot_be_adapted_says_why():
    with pytest.raises(ValueError, match=r"cannot adapt.*spatiotemporal"):
        bci_cvc.ERPClassifier("lw").fit(FIRST_DAY).adapt(FIRST_DAY)
    with pytest.raises(ValueError, match="none of the model's classes"):
        OLD.adapt(FIRST_DAY[:2], [0, 1])
    with pytest.raises(ValueError, match="same unit"):
        OLD.adapt(changed(FIRST_DAY[:5], lambda values: 1e6 * values))
    (released,) = (ROOT / "tests" / "io" / "version_1").glob("*spatiotemporal*.bcicvc")
    with pytest.raises(ValueError, match="Fit it again"):
        bci_cvc.load(released).adapt(FIRST_DAY)


def test_score_with_labels_of_no_class_and_with_intervals(tmp_path):
    labels = FIRST_DAY.metadata["label"].to_numpy().copy()
    labels[:100] = "rest"
    with pytest.warns(UserWarning, match=r"100 of 400 epochs have labels \(rest\)"):
        assert OLD.score(FIRST_DAY, labels) == pytest.approx(0.75 * OLD.score(FIRST_DAY[100:]))

    raw = make_raw(names=("rest", "a", "b"))
    epochs = bci_cvc.load_epochs(raw)
    classifier = bci_cvc.ERPClassifier("lw").fit(epochs[["a", "b"]])
    classifier.reading_ = {}
    assert classifier.score(raw) == classifier.score(epochs[["a", "b"]])

    halves = pd.cut(FIRST_DAY.events[:, 2], 2)
    classifier = calibrated(FIRST_DAY, y=halves)
    assert classifier.score(FIRST_DAY, halves) == OLD.score(FIRST_DAY)
    classifier.save(tmp_path / "model")
    loaded = bci_cvc.load(tmp_path / "model")
    assert_close(loaded.decision_function(FIRST_DAY), OLD.decision_function(FIRST_DAY))
    assert loaded.score(FIRST_DAY, halves) == OLD.score(FIRST_DAY)
    assert_close(loaded.adapt(FIRST_DAY, halves).coef_, OLD.adapt(FIRST_DAY, "label").coef_)
