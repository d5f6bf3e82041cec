import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from bci_cvc import CovarianceLDA, ERPClassifier, ERPFeatures, compare, evaluate, load
from bci_cvc.covariance import CVCovariance, Residuals
from tests.helpers import assert_close, correlated, make_epochs, with_data

pytestmark = pytest.mark.filterwarnings("ignore:Gross artifacts")


def spoilt(epochs, size, which=(5,)):
    data = epochs.get_data()
    data[list(which)] += size * np.random.default_rng(1).standard_normal(data[list(which)].shape)
    return with_data(epochs, data)


@pytest.mark.parametrize("size", [1e-3, 0.2], ids=["1 mV", "saturated"])
def test_one_bad_epoch_costs_bi2012_nothing(bi2012, size):
    data = bi2012.get_data()
    data[300] += size * np.hanning(data.shape[2]) * np.random.default_rng(0).standard_normal((16, 1))
    bad = with_data(bi2012, data)
    result = evaluate(bad, "cvc_fast")
    assert result.roc_auc > 0.88 > evaluate(bad, "cvc_fast", robust=False).roc_auc
    assert len(result.predictions) == 768


def test_gross_epochs_count_as_if_they_were_not_there(epochs):
    bad, others = spoilt(epochs, 1e-2), np.arange(len(epochs)) != 5
    assert_close(ERPClassifier().fit(bad).coef_, ERPClassifier(robust=False).fit(bad[others]).coef_)
    rows, y = ERPFeatures().fit_transform(bad), bad.events[:, 2]
    assert_close(CovarianceLDA().fit(rows, y).coef_, CovarianceLDA(robust=False).fit(rows[others], y[others]).coef_)


def test_clean_epochs_give_the_plain_lda(epochs):
    assert np.array_equal(ERPClassifier().fit(epochs).coef_, ERPClassifier(robust=False).fit(epochs).coef_)


def test_a_huge_response_of_a_rare_class_is_no_artifact():
    labels = (np.arange(90) % 6 == 0).astype(int)
    epochs = make_epochs(labels=labels, effect=0)
    data = epochs.get_data()
    data[labels == 1, :3, 15:] += 1e-2
    with pytest.warns(UserWarning, match="carry the labels"):
        classifier = ERPClassifier().fit(with_data(epochs, data))
    assert classifier.score(with_data(epochs, data)) == 1


def test_weights_enter_cvcs_folds_as_in_a_literal_loop():
    X, labels = correlated(60, 5), np.arange(60) % 2
    weights = np.random.default_rng(0).uniform(0.1, 1, 60)
    squares = []
    for train, test in KFold(4).split(X):
        own = [train[labels[train] == label] for label in range(2)]
        means = np.array([np.average(X[rows], axis=0, weights=weights[rows]) for rows in own])
        totals = np.array([weights[rows].sum() for rows in own])[labels]
        centred = X - means[labels]
        vectors = np.linalg.eigh((centred[train].T * weights[train]) @ centred[train])[1][:, ::-1]
        # A row has the variance 1 / weight, and the mean that it is compared with 1 / total.
        squares += list((centred[test] @ vectors) ** 2 / (1 / weights[test] + 1 / totals[test])[:, None])
    fitted = CVCovariance(4, shuffle=False, isotonic=False).fit_residuals(Residuals.about_means(X, labels, weights))
    assert_close(fitted.spectral_.variances, np.mean(squares, axis=0))


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_true_weights_loud_epochs_down_and_is_unsure_of_them(names, tmp_path):
    clean, new = make_epochs(120, effect=0.7, names=names), make_epochs(240, effect=0.7, names=names, seed=1)
    loud = spoilt(clean, 12e-5, range(0, 120, 3))
    weighted, plain = (ERPClassifier(robust=robust).fit(loud) for robust in (True, "gross"))
    assert weighted.score(new) > plain.score(new) + 0.1
    assert np.abs(weighted.predict_proba(spoilt(new, 1e-1))[5] - 1 / len(names)).max() < 0.01
    assert_close(weighted.decision_function(new[:1]), weighted.decision_function(new)[:1])
    weighted.save(tmp_path / "model")
    assert np.array_equal(load(tmp_path / "model").decision_function(new), weighted.decision_function(new))


@pytest.mark.parametrize("robust", ["gross", True])
def test_permutation_tests_keep_their_level(robust):
    noises = (spoilt(make_epochs(40, effect=0, seed=seed), 1e-3, (3, 20)) for seed in range(40))
    options = {"features": ERPFeatures(2), "cv": 2, "n_permutations": 19, "robust": robust}
    p_values = np.array([evaluate(noise, "lw", **options).p_value for noise in noises])
    assert np.sum(p_values <= 0.05) <= 6
    assert 0.38 < p_values.mean() < 0.67


def test_other_libraries_are_trained_alike_or_refused(epochs):
    bad, lda = spoilt(epochs, 1e-1, (5, 50)), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    assert evaluate(bad, lda).roc_auc > evaluate(bad, lda, robust=False).roc_auc + 0.1
    with pytest.raises(ValueError, match="takes no sample_weight"):
        compare(epochs, ["lw", KNeighborsClassifier()], robust=True)
    with pytest.raises(ValueError, match="contradicts"):
        evaluate(epochs, ERPClassifier(robust=False), robust=True)
    with pytest.raises(ValueError, match="'gross', True or False"):
        evaluate(epochs, robust="yes")


@pytest.mark.parametrize("robust", [False, "gross", True])
def test_robust_reaches_our_lda_inside_a_pipeline(epochs, robust):
    bad = spoilt(epochs, 1e-1)
    expected = evaluate(bad, "lw", robust=robust).roc_auc
    outside = evaluate(bad, make_pipeline(ERPClassifier("lw")), robust=robust)
    inside = evaluate(bad, make_pipeline(ERPClassifier("lw", robust=robust)))
    assert outside.roc_auc == pytest.approx(expected) == inside.roc_auc
    assert outside.settings["robust"] == inside.settings["robust"] == robust


@pytest.mark.parametrize("robust", ["gross", True])
@pytest.mark.parametrize("failure", ["loud", "spread", "flat"])
def test_an_electrode_that_fails_for_a_while_does_not_cost_its_epochs(failure, robust):
    epochs = make_epochs(300, effect=0.4)
    data = epochs.get_data()
    if failure == "flat":
        data[100:, 4] *= 1e-6
    else:
        data[:100, 4] *= 300
    if failure == "spread":
        data -= data.mean(axis=1, keepdims=True)
    failing, options = with_data(epochs, data), {"features": ERPFeatures(2)}
    result = evaluate(failing, robust=robust, **options)
    assert result.roc_auc > evaluate(failing, robust=False, **options).roc_auc - 0.01
    assert "channel C3 is over 20 times as loud" in str(result)
    rows, y = ERPFeatures(2).fit_transform(failing), failing.events[:, 2]
    assert CovarianceLDA(robust=robust).fit(rows, y).score(rows, y) > 0.75


def test_frequent_artifacts_in_all_channels_still_get_no_weight(epochs):
    bad, others = spoilt(epochs, 1e-2, range(10)), np.arange(len(epochs)) >= 10
    assert_close(ERPClassifier().fit(bad).coef_, ERPClassifier(robust=False).fit(bad[others]).coef_)
