"""Other libraries' classifiers get what the user meant, and other libraries' workers change nothing."""

import warnings

import joblib
import mne
import numpy as np
import pytest
from mne.decoding import Scaler, Vectorizer
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, GroupKFold, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer
from threadpoolctl import threadpool_info, threadpool_limits

from bci_cvc import CovarianceLDA, ERPClassifier, ERPFeatures, compare, evaluate
from bci_cvc.covariance import for_pyriemann
from tests.helpers import assert_close, make_epochs, with_data


def shrinkage_lda():
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def decisions(*arguments, **options):
    return evaluate(*arguments, **options).predictions["decision"].to_numpy()


class Subclassed(LinearDiscriminantAnalysis):
    pass


class TakesRows(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.lda_ = shrinkage_lda().fit(X, y)
        return self

    def predict(self, X):
        return self.lda_.predict(X)

    def decision_function(self, X):
        return self.lda_.decision_function(X)


def test_features_are_applied_whatever_the_first_step(epochs):
    before = ERPFeatures(2, tmin=-0.1, tmax=0.0)
    expected = decisions(epochs, shrinkage_lda(), features=before)
    for classifier in (make_pipeline(Vectorizer(), shrinkage_lda()), TakesRows()):
        assert_close(decisions(epochs, classifier, features=before), expected)
    compared = compare(epochs, {"a": make_pipeline(Vectorizer(), shrinkage_lda()), "b": "lw"}, features=before)
    assert compared.scores["roc_auc"].max() < 0.7


def test_features_that_cannot_apply_are_refused(epochs):
    with pytest.raises(ValueError, match="in one place"):
        evaluate(epochs, make_pipeline(ERPFeatures(), shrinkage_lda()), features=ERPFeatures(2))
    with pytest.raises(Exception, match="leave features= out"):
        evaluate(epochs, make_pipeline(Covariances(), MDM()), features=ERPFeatures(2))


@pytest.mark.parametrize("classifier", [Subclassed(solver="lsqr", shrinkage="auto"), TakesRows()], ids=type)
def test_a_classifier_of_rows_gets_the_features_wherever_it_was_written(epochs, classifier):
    result = evaluate(epochs, classifier)
    assert_close(result.predictions["decision"], decisions(epochs, shrinkage_lda()))
    assert "mean amplitudes" in result.methods()
    assert "samples" not in compare(epochs, [classifier, "lw"]).methods()


def test_samples_come_as_an_array_or_as_epochs(epochs):
    from_array = make_pipeline(Vectorizer(), shrinkage_lda())
    from_epochs = make_pipeline(FunctionTransformer(mne.BaseEpochs.get_data), Vectorizer(), shrinkage_lda())
    assert_close(decisions(epochs, from_epochs), decisions(epochs, from_array))
    expected = cross_val_score(from_array, epochs.get_data(), epochs.events[:, 2], scoring="roc_auc").mean()
    assert evaluate(epochs, from_array).roc_auc == pytest.approx(expected)


@pytest.mark.parametrize("picks", [[1], [0], [-5], slice(1, 3), None, "eeg"], ids=str)
def test_picks_mean_what_they_mean_on_the_users_epochs(picks):
    epochs = make_epochs(effect=0.5)
    epochs.info["bads"] = ["Fz"]
    pipeline = make_pipeline(ERPFeatures(picks=picks), CovarianceLDA("lw"))
    expected = cross_val_score(pipeline, epochs, epochs.events[:, 2], scoring="roc_auc").mean()
    assert evaluate(epochs, pipeline).roc_auc == pytest.approx(expected)


def test_a_search_over_features_works_on_the_default_ones(epochs):
    epochs.info["bads"] = ["Fz"]
    grid = {"features__windows": [1, 4], "features__picks": [[0], [5]]}
    search = GridSearchCV(ERPClassifier("lw"), grid, cv=2, scoring="roc_auc")
    assert search.fit(epochs, epochs.events[:, 2]).best_params_["features__picks"] == [0]
    assert evaluate(epochs, search, cv=2).roc_auc > 0.9


def test_groups_reach_an_inner_search(epochs):
    seen = []

    class Watched(GroupKFold):
        def split(self, X, y=None, groups=None):
            seen.append(len(set(groups)))
            return super().split(X, y, groups)

    search = GridSearchCV(shrinkage_lda(), {"shrinkage": [0.1, 0.9]}, cv=Watched(2))
    for classifier in (search, make_pipeline(ERPFeatures(), search)):
        assert evaluate(epochs, classifier, groups=np.arange(90) // 15, cv=3).roc_auc > 0.9
    assert seen == [4] * 6


@pytest.mark.parametrize("name", ["cvc", "cvc_fast", "aoc", "sample"])
@pytest.mark.parametrize("loss", ["average reference", "flat channel"])
def test_pyriemann_works_where_rank_is_lost(name, loss):
    epochs = make_epochs(40, effect=0)
    data = epochs.get_data()
    data[epochs.events[:, 2] == 2, 0] *= 2
    if loss == "flat channel":
        data[:, 4] = 0
    else:
        data -= data.mean(axis=1, keepdims=True)
    pipeline = make_pipeline(Covariances(for_pyriemann(name)), MDM())
    assert evaluate(with_data(epochs, data), pipeline, cv=StratifiedKFold(2)).roc_auc > 0.9


class Complains(TakesRows):
    def fit(self, X, y):
        warnings.warn(f"{len(y)} epochs", stacklevel=1)
        return super().fit(X, y)


@pytest.mark.filterwarnings("ignore:Subject")
def test_threads_keep_warnings_apart_and_leave_the_process_as_it_was():
    subjects = {size: make_epochs(2 * size) for size in range(20, 36, 2)}
    with threadpool_limits(2, "blas"):
        before = list(warnings.filters), warnings.showwarning, threadpool_info()
        with joblib.parallel_config(backend="threading"):
            result = compare(subjects, {"it": Complains()}, features=ERPFeatures(2), cv=2, n_jobs=4)
        assert (warnings.filters, warnings.showwarning, threadpool_info()) == before
    assert result.warnings == [f"Subject {size}: it: {size} epochs" for size in subjects]


@pytest.mark.parametrize("order", [1, -1])
def test_every_member_of_a_union_gets_its_channels(epochs, order):
    members = [ERPFeatures(picks=[5]), make_pipeline(FunctionTransformer(mne.BaseEpochs.get_data), Vectorizer())]
    pipeline = make_pipeline(make_union(*members[::order]), shrinkage_lda())
    expected = cross_val_score(make_pipeline(Vectorizer(), shrinkage_lda()), epochs.get_data(), epochs.events[:, 2])
    assert evaluate(epochs, pipeline).accuracy == pytest.approx(expected.mean(), abs=0.03)


def test_indices_behind_another_step_are_reported_where_they_shift(epochs):
    features = ERPFeatures(picks=[1], times=epochs.times)
    pipeline = make_pipeline(Scaler(scalings="mean"), features, shrinkage_lda())
    assert evaluate(epochs, pipeline, cv=2).roc_auc > 0.9
    epochs.info["bads"] = ["Fz"]
    with pytest.warns(UserWarning, match="without Fz"):
        evaluate(epochs, pipeline, cv=2)


def test_only_training_epochs_carry_their_classes(epochs):
    seen = []

    class ReadsEvents(TakesRows):
        def fit(self, X, y):
            assert np.array_equal(X.events[:, 2], y + 1)
            return super().fit(X.get_data()[:, :, -1], y)

        def predict(self, X):
            seen.extend(X.events[:, 2])
            return super().predict(X.get_data()[:, :, -1])

        def decision_function(self, X):
            return super().decision_function(X.get_data()[:, :, -1])

    evaluate(epochs, ReadsEvents(), cv=2)
    assert seen == [1] * len(epochs)


def test_an_inner_splitter_is_seeded():
    seeds = []

    class Watched(StratifiedKFold):
        def split(self, X, y, groups=None):
            seeds.append(self.random_state)
            return super().split(X, y)

    search = GridSearchCV(shrinkage_lda(), {"shrinkage": [0.1, 0.9]}, cv=Watched(2, shuffle=True))
    for _ in range(2):
        evaluate(make_epochs(), search, cv=2)
    assert None not in seeds
    assert seeds[:2] == seeds[2:]
    assert search.cv.random_state is None
