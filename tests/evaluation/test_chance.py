import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut

from bci_cvc import ERPFeatures, evaluate
from bci_cvc.validation._folds import Fold
from bci_cvc.validation._permutation import Shuffler
from benchmarks import calibration
from tests.helpers import make_epochs

FOLD = np.arange(60) // 20
FOLDS = [Fold(np.flatnonzero(k != FOLD), np.flatnonzero(k == FOLD), 0) for k in range(3)]


@pytest.mark.parametrize("permutation", ["fast", "refit"])
@pytest.mark.parametrize("effect", [0, 1])
def test_p_counts_the_observed_labelling(permutation, effect):
    result = evaluate(make_epochs(effect=effect), "lw", n_permutations=19, permutation=permutation)
    assert result.p_value == (np.sum(result.null_scores >= result.permutation_score - 1e-12) + 1) / 20
    assert (result.p_value == 0.05) == bool(effect)
    assert abs(result.null_scores.mean() - 0.5) < 0.06


def test_the_fast_score_is_that_of_a_label_free_covariance():
    epochs, features = make_epochs(effect=0.3), ERPFeatures(2)
    result = evaluate(epochs, "sample", features=features, n_permutations=5)
    X, y, scores = features.fit_transform(epochs), epochs.events[:, 2] == 2, []
    for test in (result.predictions["fold"].to_numpy() == k for k in range(5)):
        weights = np.linalg.solve(np.cov(X[~test].T), X[~test & y].mean(axis=0) - X[~test & ~y].mean(axis=0))
        scores.append(roc_auc_score(y[test], X[test] @ weights))
    assert result.permutation_score == pytest.approx(np.mean(scores))


def test_where_the_fast_test_does_not_apply_the_result_says_so(epochs):
    result = evaluate(epochs, "spatiotemporal", cv=2, n_permutations=3)
    assert result.settings["permutation"] == "refit"
    assert "does not apply" in str(result)


def test_labels_move_only_within_folds_and_groups():
    codes, groups = np.random.default_rng(0).integers(2, size=60), np.arange(60) // 10
    drawn = Shuffler.of(codes, FOLDS, groups).draw(50, np.random.default_rng(0))
    assert (drawn.reshape(50, 6, 10).sum(axis=2) == codes.reshape(6, 10).sum(axis=1)).all()
    assert len(np.unique(drawn, axis=0)) == 50


def test_groups_with_one_label_are_relabelled_whole():
    groups = np.arange(60) // 5
    drawn = Shuffler.of(groups % 2, FOLDS, groups).draw(50, np.random.default_rng(0))
    assert not np.ptp(drawn.reshape(50, 12, 5), axis=2).any()
    assert (drawn.reshape(50, 3, 20).sum(axis=2) == 10).all()
    assert len(np.unique(drawn, axis=0)) > 30


def test_a_null_that_cannot_vary_is_an_error():
    groups = np.arange(60) % 6
    with pytest.raises(ValueError, match="no null that can vary"):
        evaluate(
            make_epochs(labels=groups % 2), groups=groups, cv=LeaveOneGroupOut(), scoring="accuracy", n_permutations=9
        )


@pytest.mark.parametrize("case", [case for case in calibration.CASES if not case.startswith("refit")])
def test_true_nulls_are_rejected_no_more_often_than_chance_allows(case):
    n_sets = 20 if "subjects" in case else 60
    assert sum(calibration.rejects(case, number) for number in range(n_sets)) <= calibration.most_allowed(n_sets)
