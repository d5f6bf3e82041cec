import mne
import numpy as np
import pytest
from sklearn.model_selection import KFold, LeaveOneGroupOut

from bci_cvc import evaluate
from tests.helpers import make_epochs


def purged_by_hand(result, onsets, length, runs=None):
    fold = result.predictions["fold"].to_numpy()
    close = np.abs(onsets[:, None] - onsets) <= length
    if runs is not None:
        close &= runs[:, None] == runs
    return [int(np.sum(close[:, fold == k].any(axis=1) & (fold != k))) for k in range(fold.max() + 1)]


def test_default_folds_are_stratified_and_in_time_order(epochs):
    table = evaluate(epochs).predictions
    assert set(table.groupby(["fold", "true"]).size()) == {9}
    assert all(rows["fold"].is_monotonic_increasing for _, rows in table.groupby("true"))


def test_overlapping_training_epochs_are_purged():
    epochs = make_epochs(spacing=10)
    result = evaluate(epochs)
    assert result.folds["n_purged"].tolist() == purged_by_hand(result, epochs.events[:, 0], 25)
    assert (result.folds[["n_train", "n_test", "n_purged"]].sum(axis=1) == 90).all()


@pytest.mark.parametrize("spacing", [10, 26])
def test_events_count_on_the_original_clock_after_decimation(spacing, tmp_path):
    epochs = make_epochs(spacing=spacing).crop(tmax=0.38)
    expected = evaluate(epochs).folds["n_purged"]
    epochs.decimate(2, offset=1).save(tmp_path / "a-epo.fif")
    assert expected.any() == (spacing == 10)
    assert evaluate(mne.read_epochs(tmp_path / "a-epo.fif")).folds["n_purged"].equals(expected)


def test_epochs_without_events_have_no_times(epochs):
    result = evaluate(mne.EpochsArray(epochs.get_data(), epochs.info), y=epochs.events[:, 2])
    assert not result.folds["n_purged"].any()


def test_runs_may_restart_the_clock():
    epochs, runs = make_epochs(), np.arange(90) // 30
    epochs.events[:, 0] = 100 + 10 * (np.arange(90) % 30) + runs
    result = evaluate(epochs)
    assert result.folds["n_purged"].tolist() == purged_by_hand(result, epochs.events[:, 0], 25, runs)


@pytest.mark.parametrize("cv", [3, LeaveOneGroupOut()])
def test_no_group_is_split(epochs, cv):
    groups = np.arange(90) % 6
    assert (evaluate(epochs, cv=cv, groups=groups).predictions.groupby(groups)["fold"].nunique() == 1).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv": KFold(3), "groups": np.arange(90) % 6}, "splits a group"),
        ({"groups": np.arange(90) % 3}, "Use cv=3"),
        ({"cv": [(np.arange(60), np.arange(50, 90))]}, "trains on"),
    ],
)
def test_folds_that_would_leak_are_refused(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        evaluate(epochs, **options)


@pytest.mark.parametrize("block", [45, 15])
def test_classes_in_blocks_warn(block):
    with pytest.warns(UserWarning, match="separated in time"):
        evaluate(make_epochs(labels=np.arange(90) // block % 2))
