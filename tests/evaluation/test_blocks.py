"""The test between estimators within one subject keeps together whatever the design says is dependent."""

import numpy as np
import pytest
from sklearn.model_selection import KFold, RepeatedKFold, ShuffleSplit

from bci_cvc import ERPClassifier, ERPFeatures, compare
from bci_cvc.options.design import Design
from bci_cvc.validation import Decoder, Subject
from tests.helpers import make_epochs

BY_CHANNEL = {f"c{n}": ERPClassifier("lw", features=ERPFeatures(2, picks=[n])) for n in range(1, 6)}
PAIR = {label: BY_CHANNEL[label] for label in ("c1", "c2")}


def blocks_by_epoch(epochs, **options):
    """Each distinct pair of a tested epoch and its block."""
    subject = Subject(epochs, Design(**options), [Decoder.of("lw")])
    tested = np.concatenate([fold.test for fold in subject.folds])
    return np.unique(np.column_stack([tested, subject.blocks]), axis=0).T


@pytest.mark.parametrize("cv", [KFold(5, shuffle=True), RepeatedKFold(n_repeats=3), ShuffleSplit(8, test_size=0.3)])
def test_blocks_are_stretches_of_time_however_the_folds_are_drawn(cv):
    tested, blocks = blocks_by_epoch(make_epochs(150), cv=cv)
    assert len(np.unique(tested)) == len(tested)
    assert set(np.diff(blocks)) == {0, 1}
    assert blocks.max() == 9


def test_blocks_are_longer_than_the_epochs_overlap():
    _, blocks = blocks_by_epoch(make_epochs(600, spacing=2), cv=KFold(3))  # each overlaps the next 12
    assert np.bincount(blocks).min() >= 35


def test_each_group_is_one_block():
    groups = np.arange(120) % 12
    assert (blocks_by_epoch(make_epochs(120), groups=groups)[1] == groups).all()
    result = compare(make_epochs(120), PAIR, groups=groups)
    assert result.tests["n"][0] == 12
    assert "12 whole groups" in result.methods()


def test_repeating_the_folds_adds_no_evidence():
    epochs, splits = make_epochs(150, effect=0.3), list(KFold(5).split(np.arange(150)))
    once, often = (compare(epochs, PAIR, cv=cv).tests for cv in (splits, 4 * splits))
    for column in ("difference", "ci_low", "p_value", "n"):
        assert often[column][0] == pytest.approx(once[column][0])


def test_too_few_blocks_are_named_with_the_widened_null_in_mind():
    """All ten signs, or nine of them, reach the observed mean once the null is widened: 22 of 1,024 patterns."""
    notes = compare(make_epochs(150, effect=3), BY_CHANNEL).notes
    assert any("Too few blocks to reach 5%: with 10, the smallest possible p is 0.0215" in note for note in notes)


def test_few_groups_leave_no_power_and_the_notes_say_so():
    notes = compare(make_epochs(), PAIR, groups=np.arange(90) // 30, cv=3).notes
    assert any("Too few blocks" in note and "each is one block" in note for note in notes)
    notes = compare(make_epochs(), PAIR, groups=np.arange(90) // 15, cv=3).notes
    assert any("only 6 blocks the test has little power" in note for note in notes)
