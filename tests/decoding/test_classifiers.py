import numpy as np
import pytest
from mne.decoding import GeneralizingEstimator, LinearModel, SlidingEstimator, cross_val_multiscore
from sklearn.covariance import LedoitWolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from bci_cvc import CovarianceLDA, ERPClassifier, ERPFeatures, estimator_names
from bci_cvc.covariance import CVCovariance
from tests.helpers import assert_close, correlated, make_epochs, with_data


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_lda_passes_scikit_learns_checks():
    results = check_estimator(CovarianceLDA(), on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


@pytest.mark.parametrize("n_classes", [2, 4])
def test_with_the_sample_covariance_it_is_scikit_learns_lda(n_classes):
    y = np.minimum(np.arange(120) % 5, n_classes - 1)
    X = correlated(120, 6) + y[:, None]
    own, peer = CovarianceLDA("sample").fit(X, y), LinearDiscriminantAnalysis(solver="lsqr").fit(X, y)
    assert_close(own.predict_proba(X), peer.predict_proba(X))
    assert_close(own.patterns_, own.coef_ @ peer.covariance_)


def test_a_foreign_covariance_estimator_is_cloned_and_used():
    y, estimator = np.arange(60) % 2, LedoitWolf()
    X = correlated(60, 8) + y[:, None]
    assert_close(CovarianceLDA(estimator).fit(X, y).coef_, CovarianceLDA("Ledoit-Wolf").fit(X, y).coef_)
    assert not hasattr(estimator, "covariance_")


def test_priors_move_only_the_intercept():
    y = (np.arange(60) % 4 == 0).astype(int)
    observed, equal = (CovarianceLDA(priors=priors).fit(correlated(60, 4), y) for priors in (None, "equal"))
    assert_close(observed.coef_, equal.coef_)
    assert equal.intercept_ - observed.intercept_ == pytest.approx(np.log(3))


@pytest.mark.parametrize(("name", "message"), [("cvv", "Did you mean 'cvc'"), ("toeplitz", "ERPClassifier")])
def test_a_name_that_does_not_fit_is_explained(name, message):
    with pytest.raises(ValueError, match=message):
        CovarianceLDA(name).fit(correlated(20, 3), np.arange(20) % 2)


@pytest.mark.parametrize("name", estimator_names())
def test_predictions_depend_on_neither_scale_nor_batch(name):
    epochs = make_epochs(120, names="abc")
    train, test = epochs[:90], epochs[90:]
    classifier = ERPClassifier(name, features=ERPFeatures(4)).fit(train)
    expected = classifier.predict_proba(test)
    assert classifier.score(test) > 0.8
    assert_close(classifier.predict_proba(test[3]), expected[3:4])
    for scale in (1e-15, 1e6):
        scaled = with_data(epochs, scale * epochs.get_data())
        assert_close(classifier.fit(scaled[:90]).predict_proba(scaled[90:]), expected, 1e-4)


@pytest.mark.parametrize("name", ["cvc", "spatiotemporal"])
def test_patterns_show_where_and_when_the_classes_differ(name):
    classifier = ERPClassifier(name).fit(make_epochs(400))
    evoked = classifier.get_patterns()
    truth = np.outer([-1, 1, 0, 0, 0, 0], evoked.times > 0.2) * 1e-5
    assert_close(evoked.data, truth, 0.3)
    assert_close(classifier.patterns_, evoked.data)
    assert_close(classifier.get_patterns("a").data, -evoked.data)


def test_channels_are_matched_by_name(epochs):
    classifier = ERPClassifier().fit(epochs)
    reordered = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    assert_close(classifier.decision_function(reordered), classifier.decision_function(epochs))
    with pytest.raises(ValueError, match="Cz, which are missing"):
        classifier.predict(epochs.copy().drop_channels("Cz"))


def test_another_unit_at_prediction_warns(epochs):
    with pytest.warns(UserWarning, match="same unit"):
        ERPClassifier().fit(epochs).predict(1e6 * epochs.get_data())


def test_inside_cross_val_score_and_grid_search(epochs):
    y = epochs.events[:, 2]
    on_array = ERPClassifier(features=ERPFeatures(times=epochs.times))
    scores = cross_val_score(ERPClassifier(), epochs, y, scoring="roc_auc")
    assert_close(scores, cross_val_score(on_array, epochs.get_data(), y, scoring="roc_auc"))
    windows = [[(0.0, 0.15)], [(0.2, 0.4)]]
    search = GridSearchCV(ERPClassifier(features=ERPFeatures()), {"features__windows": windows}, cv=3).fit(epochs, y)
    assert search.best_params_ == {"features__windows": windows[1]}


@pytest.mark.parametrize("n_train", [12, 60])
def test_inside_scikit_learns_lda(epochs, n_train):
    X, y = ERPFeatures(2).fit_transform(epochs), epochs.events[:, 2]
    lda = LinearDiscriminantAnalysis(solver="lsqr", covariance_estimator=CVCovariance()).fit(X[:n_train], y[:n_train])
    assert lda.score(X[60:], y[60:]) > 0.85


def test_inside_mnes_estimators():
    epochs = make_epochs(effect=2)
    X, y = epochs.get_data()[:, :, [2, 20]], epochs.events[:, 2]
    early, late = cross_val_multiscore(SlidingEstimator(CovarianceLDA(), scoring="roc_auc"), X, y, cv=3).mean(axis=0)
    assert early < 0.65 < 0.9 < late
    assert GeneralizingEstimator(CovarianceLDA(), scoring="roc_auc").fit(X, y).score(X, y)[1, 1] > 0.9
    patterns = LinearModel(CovarianceLDA()).fit(X[:, :, 1], y).patterns_.ravel()
    assert (patterns.argmin(), patterns.argmax()) == (0, 1)
