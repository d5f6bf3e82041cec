import pytest

from bci_cvc import compare, evaluate
from tests.helpers import make_epochs


def test_runs_of_one_participant_do_not_pass_for_people_unnoticed(tmp_path):
    paths = [tmp_path / f"{name}-epo.fif" for name in ("sub-01_run-1", "sub-010_run-1", "sub-01_run-2")]
    for seed, path in enumerate(paths):
        make_epochs(seed=seed).save(path)
    assert compare(paths[:2], ["lw"]).warnings == []
    with pytest.warns(UserWarning, match="sub-01_run-1, sub-01_run-2 are named as runs"):
        assert "each counts as a person" in compare(paths, ["lw"]).warnings[0]


def test_several_subjects_are_sent_to_compare(epochs):
    with pytest.raises(TypeError, match="compare"):
        evaluate({"a": epochs})
