"""Labels that clump in time, in a signal that drifts, get a warning and a null that clumps as they do."""

import mne
import numpy as np
import pytest
from sklearn.model_selection import LeaveOneOut, StratifiedKFold

from bci_cvc import ERPFeatures, decode_over_time, evaluate
from bci_cvc.options.design import Design
from bci_cvc.validation import Decoder, Subject

pytestmark = pytest.mark.filterwarnings("ignore:The classes are separated", "ignore:The permutation test has little")

N = 240
TIME = np.arange(N)
SHUFFLED = StratifiedKFold(5, shuffle=True)


def pieces(rng):
    """Trials that were cut into three epochs which do not overlap."""
    return rng.permutation(TIME[:80] % 2)[TIME // 3], rng.standard_normal((80, 4))[TIME // 3]


def blocks(rng):
    return TIME // 20 % 2, np.outer(3 * TIME / N, rng.standard_normal(4))


def few_blocks(rng):
    return TIME // 24 % 2, rng.standard_normal((10, 4))[TIME // 24]


def runs(rng):
    """Each has its own share of targets, and its own offset."""
    return (rng.random(N) < np.where(TIME // 60 % 2, 0.75, 0.25)).astype(int), rng.normal(0, 1, (4, 4))[TIME // 60]


def recording(design, seed=0, effect=0.0, drift=1.0):
    rng = np.random.default_rng(seed)
    labels, offsets = design(rng)
    data = rng.standard_normal((N, 4, 4)) + drift * offsets[..., None]
    data[..., 2:] += effect * labels[:, None, None]
    return mne.EpochsArray(data, mne.create_info(4, 25, "eeg"), np.column_stack([9 * TIME, 0 * TIME, labels + 1]))


def evaluated(epochs, **options):
    return evaluate(epochs, "lw", features=ERPFeatures(2), n_permutations=19, **options)


@pytest.mark.parametrize(("design", "cv"), [(pieces, SHUFFLED), (blocks, 5), (runs, 5), (runs, SHUFFLED)])
def test_noise_is_not_significant_and_a_response_is(design, cv):
    noise = [evaluated(recording(design, seed), cv=cv) for seed in range(15)]
    assert sum(result.p_value <= 0.05 for result in noise) <= 3
    assert all("separated in time" in result.warnings[0] for result in noise if result.roc_auc > 0.6)
    assert evaluated(recording(design, effect=1), cv=cv).p_value == 0.05


@pytest.mark.parametrize("cv", [5, 12, SHUFFLED])
def test_few_blocks_move_across_folds(cv):
    subject = Subject(recording(few_blocks), Design(cv=cv, n_permutations=1), [Decoder.of("lw")])
    drawn = subject.shuffler.draw(100, np.random.default_rng(0))
    assert not np.ptp(drawn.reshape(100, 10, 24), axis=2).any()
    assert len(np.unique(drawn, axis=0)) > 20


@pytest.mark.parametrize("design", [pieces, blocks, runs])
def test_without_drift_the_labels_move_freely(design):
    assert not any(evaluated(recording(design, drift=0)).settings["shuffling"][0].values())


def test_groups_that_state_the_clumps_leave_none():
    result = evaluated(recording(runs), groups=TIME // 60, cv=4)
    assert not result.settings["shuffling"][0]["keeps_edges"]
    assert not any("neighbouring epochs" in message for message in result.warnings)


def test_leaving_one_out_keeps_the_shares_of_the_runs():
    design = Design(cv=LeaveOneOut(), scoring="accuracy", n_permutations=1)
    drawn = Subject(recording(runs), design, [Decoder.of("lw")]).shuffler.draw(20, np.random.default_rng(0))
    assert not np.ptp(drawn.reshape(20, 4, 60).sum(axis=2), axis=0).any()


def test_epochs_that_are_sorted_by_class_keep_their_test_and_are_warned_of():
    epochs = recording(lambda rng: (TIME // 120, blocks(rng)[1]), effect=1)
    with pytest.warns(UserWarning, match="far too small"):
        assert evaluated(epochs).p_value == 0.05


def test_decoding_over_time_gets_the_same_null():
    assert "drawn again" in evaluated(recording(blocks)).methods()
    assert "one trial or block" in decode_over_time(recording(blocks), n_permutations=19).methods()


@pytest.mark.parametrize("design", [few_blocks, runs])
def test_cross_decoding_keeps_the_clumps_of_the_test_epochs(design):
    def smallest_p(seed):
        train, test = recording(design, seed), recording(design, 100 + seed)
        return decode_over_time(train, test=test, n_permutations=39, random_state=seed).p_values.min()

    assert sum(smallest_p(seed) <= 0.05 for seed in range(30)) <= 4


@pytest.mark.parametrize("test", [None, recording(few_blocks, 1, effect=4)], ids=["folds", "other epochs"])
def test_a_perfect_score_forms_a_cluster_however_wide_the_null_is(test):
    course = decode_over_time(recording(few_blocks, effect=4), test=test, n_permutations=399)
    assert course.scores[0, 2:].tolist() == [1, 1]
    assert (course.p_values[2:] < 0.1).all()  # with ten blocks, other labellings can score perfectly too
