from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import (
    LeaveOneGroupOut,
    LeaveOneOut,
    PredefinedSplit,
    RepeatedStratifiedKFold,
    ShuffleSplit,
    StratifiedKFold,
)
from sklearn.naive_bayes import GaussianNB

from bci_cvc import ERPClassifier, ERPFeatures, evaluate, load_epochs
from bci_cvc._base.parallel import task_rng
from bci_cvc.options.design import Design
from bci_cvc.validation import Decoder, Shuffler, Subject, chance_test
from bci_cvc.validation._folds import Fold
from benchmarks import calibration
from tests.helpers import make_epochs, with_data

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
    result = evaluate(epochs, GaussianNB(), cv=2, n_permutations=3)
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


REPEATED = RepeatedStratifiedKFold(n_splits=3, n_repeats=4, random_state=0)


@pytest.mark.parametrize("cv", [REPEATED, ShuffleSplit(20, test_size=0.2), LeaveOneOut()])
def test_folds_that_would_pin_the_labels_do_not(cv):
    options = {"features": ERPFeatures(2), "scoring": "accuracy", "n_permutations": 99}
    result = evaluate(make_epochs(40), "lw", cv=cv, **options)
    assert result.p_value == 0.01
    assert abs(np.nanmean(result.null_scores) - 0.5) < 0.06
    assert "across folds" in result.methods()


def test_the_true_labels_get_no_better_stratified_folds_than_the_permuted_ones(epochs):
    result = evaluate(epochs, "lw", cv=REPEATED, n_permutations=1, permutation="refit")
    assert result.permutation_score != result.roc_auc
    assert "folds were drawn again" in result.methods()
    splits = list(REPEATED.split(epochs.events, epochs.events[:, 2]))
    with pytest.warns(UserWarning, match="Pass the splitter itself"):
        evaluate(epochs, "lw", cv=splits, scoring="accuracy", n_permutations=1)


@pytest.mark.filterwarnings("ignore:The classes are separated")
def test_a_test_without_power_says_so():
    groups = np.arange(60) // 10
    with pytest.warns(UserWarning, match="p cannot be expected below 0.25"):  # 2 of the 2**3 labellings
        evaluate(make_epochs(labels=groups % 2), "lw", groups=groups, cv=3, n_permutations=99)


@pytest.mark.filterwarnings("ignore:The classes are separated")
def test_a_test_set_that_permuted_labels_often_get_right_says_so():
    groups = np.arange(120) // 10
    cv = PredefinedSplit(np.where(groups < 10, -1, 0))
    with pytest.warns(UserWarning, match="Even a perfect score would have p = "):
        evaluate(make_epochs(labels=groups % 2, effect=3), "lw", groups=groups, cv=cv, n_permutations=99)


@pytest.mark.parametrize(("estimator", "permutation"), [("lw", "fast"), ("spatiotemporal", "fast"), ("lw", "refit")])
def test_a_class_that_permuted_training_sets_often_lack_can_be_significant(estimator, permutation):
    epochs = make_epochs(labels=(np.arange(60) % 15 == 7).astype(int), effect=2)
    options = {"features": ERPFeatures(2), "n_permutations": 19, "permutation": permutation}
    result = evaluate(epochs, estimator, cv=REPEATED, **options)
    assert np.isfinite(result.null_scores).all()
    assert result.p_value == 0.05


@pytest.mark.filterwarnings("ignore:The classes are separated")
def test_sliding_windows_of_a_trial_keep_one_label():
    trials = np.arange(120) // 4
    epochs = make_epochs(labels=np.random.default_rng(0).permutation(30)[trials] % 2)
    epochs.events[:, 0] = 10 * np.arange(120) + 100 * trials
    drawn = Subject(epochs, Design(n_permutations=1), [Decoder.of("lw")]).shuffler.draw(20, np.random.default_rng(0))
    assert not np.ptp(drawn.reshape(20, 30, 4), axis=2).any()
    assert len(np.unique(drawn, axis=0)) == 20


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_under_drift_every_permutation_would_have_given_the_same_folds(names):
    epochs = make_epochs(180, names=names)
    epochs = with_data(epochs, epochs.get_data() + 5e-5 * np.linspace(0, 1, 180)[:, None, None])
    subject = Subject(epochs, Design(cv=3, n_permutations=1), [Decoder.of("lw")])
    for labels in subject.shuffler.draw(10, np.random.default_rng(0)):
        assert np.mean(labels != subject.labels.codes) > 0.25
        for (_, test), fold in zip(StratifiedKFold(3).split(labels, labels), subject.folds, strict=True):
            assert np.array_equal(test, fold.test)
    assert "within stretches of time" in evaluate(epochs, "lw", cv=3, n_permutations=1).methods()


def test_overlapping_flashes_have_labels_of_their_own():
    shuffler = Subject(make_epochs(300, spacing=5), Design(n_permutations=1), [Decoder.of("lw")]).shuffler
    assert len(shuffler.unit_codes) == 300


def test_blocks_that_cannot_be_permuted_whole_are_not_passed_in_silence():
    with pytest.warns(UserWarning) as caught:
        evaluate(make_epochs(labels=np.arange(200) // 100, spacing=10), "lw", n_permutations=9)
    assert any("far too small" in str(w.message) or "little power" in str(w.message) for w in caught)


@pytest.mark.filterwarnings("ignore:Gross artifacts")
@pytest.mark.parametrize(
    ("estimator", "robust"), [("cvc", "gross"), ("cvc", True), ("cvc", False), ("spatiotemporal", "gross")]
)
@pytest.mark.parametrize("scoring", ["roc_auc", "accuracy"])
def test_the_fast_test_scores_every_labelling_as_it_would_the_true_one(estimator, robust, scoring):
    """This is what makes it exact: nothing that it fits once has seen the true labels."""
    epochs = make_epochs(60, effect=0.5)
    epochs = with_data(epochs, epochs.get_data() * np.where(np.arange(60) % 11, 1, np.arange(1, 61))[:, None, None])
    design = Design(cv=3, scoring=scoring, n_permutations=4, features=ERPFeatures(4))
    decoder = Decoder.of(estimator, design.features, robust)
    subject = Subject(epochs, design, [decoder])
    job = subject.job(decoder)
    test = chance_test(job, subject.shuffler, design, np.nan)
    assert test.method == "fast"
    labellings = subject.shuffler.draw(4, task_rng(job.seed, "labels", 0))
    as_true = [chance_test(replace(job, codes=one), subject.shuffler, design, np.nan).observed for one in labellings]
    assert as_true == pytest.approx(test.null_scores)


@pytest.mark.parametrize("names", ["ab", "abc"])
@pytest.mark.parametrize("estimator", ["cvc", "spatiotemporal", ERPClassifier("lw", priors="equal", robust=True)])
def test_the_fast_score_is_near_the_reported_one(estimator, names):
    result = evaluate(make_epochs(180, effect=0.6, names=names), estimator, scoring="accuracy", n_permutations=1)
    assert result.permutation_score == pytest.approx(result.accuracy, abs=0.06)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", ["cvc", "spatiotemporal"])
def test_it_is_also_near_with_far_more_features_than_epochs(data_folder, estimator):
    epochs = load_epochs(sorted(data_folder.glob("raw/physionet/*.edf")))
    result = evaluate(epochs, estimator, classes=["T1", "T2"], n_permutations=1)
    assert round(abs(result.permutation_score - result.roc_auc), 9) <= 0.03


@pytest.mark.parametrize(
    "row",
    [
        "cv=3",
        "RepeatedStratifiedKFold(3, 2)",
        "mixed: GroupShuffleSplit(4)",
        "one label: cv=3",
        "overlapping",
        "sliding windows, shuffled folds",
    ],
)
def test_true_nulls_are_rejected_no_more_often_than_chance_allows(row):
    rejected, tested = calibration.rejections(row, 40)
    assert (tested[:, 0] == 40).all()
    assert (rejected[:, 0] <= calibration.most_allowed(40)).all()
    assert rejected[0, 1] >= tested[0, 1] / 2


@pytest.mark.filterwarnings("ignore:Gross artifacts")
@pytest.mark.parametrize("rare", [0, 1])
def test_a_rare_response_that_is_as_large_as_an_artifact_is_significant(rare):
    labels = np.where(np.random.default_rng(0).permutation(90) % 6, 1 - rare, rare)
    epochs = make_epochs(labels=labels, effect=0)
    epochs = with_data(epochs, epochs.get_data() + 5e-4 * (labels == rare)[:, None, None])
    result = evaluate(epochs, "lw", n_permutations=99)
    assert (result.roc_auc, result.permutation_score, result.p_value) == (1, 1, 0.01)
