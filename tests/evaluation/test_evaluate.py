import json

import mne
import numpy as np
import pytest
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import ShuffleSplit, StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bci_cvc import ERPClassifier, ERPFeatures, estimator_names, evaluate
from bci_cvc.covariance import CVCovariance
from bci_cvc.datasets import simulate_erp
from tests.helpers import assert_close, make_epochs


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_scores_equal_scikit_learns_on_its_own_folds(names):
    epochs = make_epochs(101, effect=0.4, names=names)
    X, y, result = epochs.get_data(), epochs.events[:, 2] - 1, evaluate(epochs)
    classifier = ERPClassifier(features=ERPFeatures(times=epochs.times))
    probabilities = cross_val_predict(classifier, X, y, cv=StratifiedKFold(5), method="predict_proba")
    predicted, ranking = probabilities.argmax(axis=1), probabilities[:, 1] if len(names) == 2 else probabilities
    folds = [test for _, test in StratifiedKFold(5).split(X, y)]
    auc = np.mean([metrics.roc_auc_score(y[test], ranking[test], multi_class="ovr") for test in folds])
    assert result.roc_auc == pytest.approx(auc)
    assert result.accuracy == pytest.approx(metrics.accuracy_score(y, predicted))
    assert result.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(y, predicted))
    assert np.array_equal(result.confusion_matrix, metrics.confusion_matrix(y, predicted))
    assert result.predictions["predicted"].tolist() == [names[code] for code in predicted]
    assert result.chance == np.bincount(y).max() / 101
    assert f"{auc:.3f}" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["roc_auc"] == result.roc_auc


@pytest.mark.parametrize("name", ["cvc", "spatiotemporal"])
def test_a_test_epoch_has_no_effect_on_its_fold(epochs, name):
    before = evaluate(epochs, name).predictions
    epochs._data[0] *= 5
    after = evaluate(epochs, name).predictions
    peers = (before["fold"] == before["fold"][0]) & (before["epoch"] > 0)
    assert_close(after["decision"][peers], before["decision"][peers], 1e-12)


def test_names_objects_and_pipelines_are_estimators(epochs):
    expected = evaluate(epochs, "CVC").predictions["decision"]
    for estimator in (CVCovariance(), ERPClassifier("cvc")):
        assert_close(evaluate(epochs, estimator).predictions["decision"], expected)
    for first in ([], [ERPFeatures()]):
        assert evaluate(epochs, make_pipeline(*first, StandardScaler(), LogisticRegression())).roc_auc > 0.95


def test_workers_change_neither_the_result_nor_global_state(epochs):
    state, config = np.random.get_state()[1].copy(), mne.get_config()  # noqa: NPY002
    one, two = (evaluate(epochs, cv=ShuffleSplit(3, test_size=30), n_permutations=30, n_jobs=n) for n in (1, 2))
    assert one.predictions.equals(two.predictions)
    assert np.array_equal(one.null_scores, two.null_scores)
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002
    assert mne.get_config() == config


def test_progress_goes_to_standard_error(epochs, capsys):
    evaluate(epochs, progress=True)
    output = capsys.readouterr()
    assert ("folds" in output.err, output.out) == (True, "")


def test_the_simulator_is_hard_but_honest():
    epochs = simulate_erp(400, 16)
    assert 0.75 < evaluate(epochs).roc_auc < 0.95
    assert evaluate(epochs, "sample").roc_auc < 0.7
    assert abs(evaluate(simulate_erp(600, 8, effect=0)).roc_auc - 0.5) < 0.08
    assert np.array_equal(epochs.get_data(), simulate_erp(400, 16).get_data())
    assert epochs.get_montage().ch_names == epochs.ch_names


def test_bi2012_decodes_and_shuffled_labels_do_not(bi2012):
    assert evaluate(bi2012).roc_auc >= 0.88
    shuffled = np.random.default_rng(0).permutation(bi2012.events[:, 2])
    assert abs(evaluate(bi2012, y=shuffled).roc_auc - 0.5) < 0.08


@pytest.mark.parametrize(
    ("name", "margin"), [("cvc_fast", 0.005), *((n, 0.04) for n in ("aoc", "ppca", "fa", "dva_fa"))]
)
def test_the_rivals_are_competitive_on_bi2012(bi2012, name, margin):
    assert abs(evaluate(bi2012, name).roc_auc - evaluate(bi2012).roc_auc) < margin


@pytest.mark.filterwarnings("ignore:Gross artifacts", "ignore:The classes are separated")
@pytest.mark.parametrize("name", estimator_names())
def test_every_estimator_runs_on_real_sets(data_folder, name):
    """Features are few here, for speed. benchmarks/noise.py runs the defaults on every recording."""
    for folder in ("eegutils_demo", "muse_n170", "muse_p300", "physionet_mi", "posthoc_n400"):
        result = evaluate(min((data_folder / folder).glob("*-epo.fif")), name, cv=2, features=ERPFeatures(4))
        assert 0.4 < result.roc_auc <= 1
