import mne
import numpy as np
import pytest
from mne.decoding import SlidingEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier

from bci_cvc import ElectrodeNoise, decode_over_time
from bci_cvc.analyses.over_time import _tasks
from tests.helpers import CHANNELS, assert_close, make_epochs, with_data

NAMES = ("seen/a", "seen/b", "heard/a", "heard/b")


def two_conditions(effect=1.5, spacing=100):
    epochs = make_epochs(120, names=NAMES, effect=0, spacing=spacing)
    data = epochs.get_data()
    data[epochs.events[:, 2] % 2 == 0, 0, 15:] += 1e-5 * effect
    return with_data(epochs, data)


def overlapping_epochs():
    """Noise, cut every 5 samples into epochs of 26."""
    rng = np.random.default_rng(0)
    raw = mne.io.RawArray(1e-5 * rng.standard_normal((6, 900)), mne.create_info(CHANNELS, 50, "eeg"))
    events = np.column_stack([20 + 5 * np.arange(160), np.zeros(160, int), 1 + rng.permutation(np.arange(160) % 4)])
    event_id = {name: code for code, name in enumerate(NAMES, 1)}
    return mne.Epochs(raw, events, event_id, -0.1, 0.4, baseline=None, preload=True)


@pytest.fixture
def problems(monkeypatch):
    """What the classifiers were given."""
    seen, work = [], _tasks._work
    monkeypatch.setattr(_tasks, "_work", lambda problem, *rest: seen.append(problem) or work(problem, *rest))
    return seen


def test_another_recording_is_tested_as_in_mne_although_its_events_coincide():
    train, test = make_epochs(seed=1).crop(0.1, 0.3), make_epochs(seed=2).crop(0.1, 0.3)
    peer = SlidingEstimator(LinearDiscriminantAnalysis(), scoring="roc_auc").fit(train.get_data(), train.events[:, 2])
    course = decode_over_time(train, LinearDiscriminantAnalysis(), test=test.copy().reorder_channels(CHANNELS[::-1]))
    assert_close(course.scores[0], peer.score(test.get_data(), test.events[:, 2]))
    assert "without folds" in course.methods()


def test_classes_and_epochs_say_the_same_and_a_list_says_which_stands_for_which():
    epochs, seen = two_conditions(), ["seen/a", "seen/b"]
    course = decode_over_time(epochs, classes=seen, test=["heard/a", "heard/b"], n_permutations=39)
    assert course.curve[15:].min() > 0.7
    assert np.all(course.p_values[15:] == 0.025)
    assert_close(decode_over_time(epochs["seen"], classes=["a", "b"], test=epochs["heard"]).scores, course.scores)
    assert_close(decode_over_time(epochs, classes=seen, test=["heard/b", "heard/a"]).scores, 1 - course.scores)
    by_name = {"seen/b": "heard/b", "seen/a": "heard/a"}
    assert_close(decode_over_time(epochs, classes=seen, test=by_name).scores, course.scores)
    with pytest.warns(UserWarning, match="heard/a as seen/a"):
        assert_close(decode_over_time(epochs["seen"], test=epochs["heard"]).scores, course.scores)


def test_testing_on_the_training_epochs_is_cross_validation(epochs):
    plain = decode_over_time(epochs, n_permutations=39)
    for test in (["a", "b"], epochs, epochs.copy()):
        crossed = decode_over_time(epochs, test=test, n_permutations=39)
        assert_close(crossed.scores, plain.scores)
        assert_close(crossed.p_values, plain.p_values)


@pytest.mark.parametrize("disguise", ["without events", "rescaled", "filtered"])
def test_the_training_epochs_are_recognised_in_disguise(disguise):
    epochs = make_epochs(60, effect=0)
    if disguise == "without events":
        events = np.column_stack([np.arange(60), np.zeros(60, int), epochs.events[::-1, 2]])
        test = mne.EpochsArray(epochs.get_data()[::-1], epochs.info, events, epochs.tmin, epochs.event_id)
    elif disguise == "rescaled":
        test = with_data(epochs, 1.1 * epochs.get_data()).apply_baseline((None, 0))
    else:
        test = epochs.copy().filter(None, 20, method="iir")
    assert decode_over_time(epochs, KNeighborsClassifier(1), test=test, cv=2).curve.mean() < 0.58


def test_the_training_epochs_are_recognised_with_another_reference_and_other_events():
    epochs = make_epochs(60, effect=0)
    events = np.column_stack([np.arange(60), np.zeros(60, int), epochs.events[:, 2]])
    test = mne.EpochsArray(epochs.get_data(), epochs.info, events, epochs.tmin, epochs.event_id).set_eeg_reference()
    with pytest.warns(UserWarning, match="60 of the 60 test epochs look like training epochs"):
        assert decode_over_time(epochs, KNeighborsClassifier(1), test=test, cv=2).curve.mean() < 0.58


def test_the_windows_of_one_trial_keep_one_label_in_the_test(problems):
    rng = np.random.default_rng(0)
    onsets = (200 * np.arange(1, 41)[:, None] + [0, 5, 10]).ravel()
    events = np.column_stack([onsets, 0 * onsets, np.repeat(1 + np.arange(40) % 2, 3)])
    raw = mne.io.RawArray(1e-5 * rng.standard_normal((6, 8400)), mne.create_info(CHANNELS, 50, "eeg"))
    windows = mne.Epochs(raw, events, {"a": 1, "b": 2}, -0.1, 0.4, baseline=None, preload=True)
    for train, test in [(windows, None), (make_epochs(seed=1), windows)]:
        assert "kept one label" in decode_over_time(train, test=test, cv=2, n_permutations=19).methods()
        drawn = problems[-1].draw(5, rng)[:, -120:].reshape(5, 40, 3)
        assert not np.ptp(drawn, axis=2).any()


@pytest.mark.parametrize("test", ["classes", "shared class", "epochs"])
def test_no_fold_trains_on_a_sample_that_it_tests(problems, test):
    epochs = overlapping_epochs()
    if test == "epochs":
        decode_over_time(epochs["seen"], classes=["a", "b"], test=epochs["heard"])
    else:
        first = "seen/a" if test == "shared class" else "heard/a"
        decode_over_time(epochs, classes=["seen/a", "seen/b"], test=[first, "heard/b"])
    job = problems[0].job
    assert sum(len(fold.test) for fold in job.folds) == 80
    for fold in job.folds:
        assert len(fold.train) > 40
        assert not np.intersect1d(job.train[fold.train, 0], job.test[fold.test, 0]).size


def test_groups_stay_on_one_side(problems):
    epochs = two_conditions()
    decode_over_time(
        epochs, classes=["seen/a", "seen/b"], test=["heard/a", "heard/b"], groups=np.arange(120) // 40, cv=3
    )
    job = problems[0].job
    assert [set(job.groups[fold.train]) | set(job.groups[fold.test]) for fold in job.folds] == [{0, 1, 2}] * 3
    assert not any(set(job.groups[fold.train]) & set(job.groups[fold.test]) for fold in job.folds)


def test_other_epochs_get_other_noise():
    labels = np.arange(60) % 2
    train, test = (make_epochs(effect=0, labels=labels, seed=seed) for seed in (1, 2))
    course = decode_over_time(train, KNeighborsClassifier(1), test=test, noise=ElectrodeNoise(5, 6))
    assert course.curve.mean() < 0.56


def test_test_epochs_that_do_not_fit_are_refused(epochs):
    for test, message in [
        (epochs.copy().crop(0), "Crop and resample"),
        (epochs.copy().drop_channels("Cz"), "Cz are missing"),
        (make_epochs(names="abc"), "one test class"),
    ]:
        with pytest.raises(ValueError, match=message):
            decode_over_time(epochs, test=test)
    with pytest.raises(ValueError, match="dict from subject"):
        decode_over_time({1: epochs, 2: epochs}, test=epochs)
    with pytest.raises(ValueError, match="metadata of both"):
        decode_over_time(epochs, y=epochs.events[:, 2], test=epochs.copy())
