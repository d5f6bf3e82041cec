import tracemalloc

import mne
import numpy as np
import pytest
from mne.decoding import GeneralizingEstimator, SlidingEstimator, cross_val_multiscore
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bci_cvc import CovarianceLDA, ElectrodeNoise, ERPClassifier, ERPFeatures, decode_over_time, estimator_names
from bci_cvc._base import memory
from bci_cvc.covariance import CVCovariance, Residuals
from bci_cvc.covariance._cvc import k_fold_variances, make_decreasing, split_rows
from bci_cvc.covariance._pooled import pooled_cvc, residuals_over_time
from bci_cvc.covariance._span import decompose
from bci_cvc.stats._auc import auc_of_rows
from tests.helpers import assert_close, make_epochs, with_data

EFFECT = slice(15, None)


def literal_matrix(X, y, scoring):
    """An LDA for each time from the sample covariance about each time's mean, scored one cell at a time."""
    n_times, classes = X.shape[2], np.unique(y)
    aucs, predicted = [], np.empty((n_times, n_times, len(y)), dtype=int)
    for train, test in StratifiedKFold(3).split(y, y):
        centred = X - X[train].mean(axis=0)
        centred /= centred[train].std(axis=(0, 2))[:, None]
        pooled = np.mean([np.cov(centred[train, :, t].T, bias=True) for t in range(n_times)], axis=0)
        precision = np.linalg.inv(pooled + np.linalg.eigvalsh(pooled)[2] * 6 / len(train) * np.eye(6))
        aucs.append(np.empty((n_times, n_times)))
        for t, u in np.ndindex(n_times, n_times):
            means = np.array([centred[train][y[train] == k, :, t].mean(axis=0) for k in classes])
            offsets = np.log(np.bincount(y[train])) - np.diag(means @ precision @ means.T) / 2
            odds = np.exp(centred[test, :, u] @ precision @ means.T + offsets)
            predicted[t, u, test] = odds.argmax(axis=1)
            if scoring == "roc_auc":
                aucs[-1][t, u] = np.mean([roc_auc_score(y[test] == k, odds[:, k] / odds.sum(axis=1)) for k in classes])
    if scoring == "roc_auc":
        return np.mean(aucs, axis=0)
    score = accuracy_score if scoring == "accuracy" else balanced_accuracy_score
    return np.array([[score(y, guesses) for guesses in row] for row in predicted])


@pytest.mark.parametrize("scoring", ["roc_auc", "accuracy", "balanced_accuracy"])
@pytest.mark.parametrize("names", ["ab", "abc"])
def test_scores_are_those_of_a_literal_loop(scoring, names):
    labels = np.random.default_rng(0).permutation(np.minimum(np.arange(72) % 4, len(names) - 1))
    epochs = make_epochs(names=names, labels=labels).crop(0.18, 0.22)
    expected = literal_matrix(epochs.get_data(), labels, scoring)
    options = {"cv": 3, "scoring": scoring}
    assert_close(decode_over_time(epochs, "sample", generalize=True, **options).scores, expected[None])
    assert_close(decode_over_time(epochs, "sample", **options).scores, np.diag(expected)[None])


@pytest.mark.parametrize("generalize", [False, True])
@pytest.mark.parametrize("classifier", [make_pipeline(StandardScaler(), LogisticRegression()), CovarianceLDA("lw")])
def test_a_classifier_scores_as_in_mne(epochs, classifier, generalize):
    epochs.crop(0.18, 0.22)
    over_time = (GeneralizingEstimator if generalize else SlidingEstimator)(classifier, scoring="roc_auc")
    expected = cross_val_multiscore(over_time, epochs.get_data(), epochs.events[:, 2], cv=3).mean(axis=0)
    assert_close(decode_over_time(epochs, classifier, generalize=generalize, cv=3).scores[0], expected)


def test_auc_of_rows_is_scikit_learns_also_with_ties():
    rng = np.random.default_rng(0)
    positive, evidence = rng.random(30) < 0.3, rng.standard_normal((40, 30))
    evidence[:20] = evidence[:20].round()
    evidence[0], evidence[1] = 0, np.where(positive, -0.0, 0.0)
    assert_close(auc_of_rows(evidence, positive), [roc_auc_score(positive, row) for row in evidence])


@pytest.mark.parametrize(
    ("shape", "n_folds"), [((40, 6, 9), 10), ((20, 30, 1), 5), ((8, 30, 2), 4), ((12, 5, 4), "loo")]
)
def test_pooled_cvc_is_cvc_of_the_samples_with_folds_of_whole_epochs(shape, n_folds):
    rng = np.random.default_rng(0)
    values = rng.standard_normal(shape).cumsum(axis=2) * np.linspace(1, 3, shape[1])[:, None] + 5
    weights, mean = np.ones(len(values)), values.mean(axis=0)
    span = decompose(residuals_over_time(values, weights, mean))
    rows_of = np.arange(shape[0] * shape[2]).reshape(shape[0], -1)
    folds = [
        rows_of[split].ravel() for split in split_rows(shape[0], shape[0] if n_folds == "loo" else n_folds, True, 0)
    ]
    variances = make_decreasing(k_fold_variances(span, folds), span.n_unseen)
    pooled = pooled_cvc(CVCovariance(n_folds), values, weights, mean, np.ones(shape[1], dtype=bool), False)
    assert_close(pooled.dense(), span.with_variances(variances[:-1], variances[-1]).dense())


def test_repeating_each_sample_does_not_weaken_the_shrinkage():
    rows = np.random.default_rng(0).standard_normal((40, 30))
    values = np.repeat(rows[:, :, None], 20, axis=2)
    pooled = pooled_cvc(CVCovariance(), values, np.ones(40), values.mean(axis=0), np.ones(30, dtype=bool), False)
    assert_close(pooled.dense(), CVCovariance().fit_residuals(Residuals.about_means(rows)).covariance_)


@pytest.mark.parametrize("name", [name for name in estimator_names() if name not in ("toeplitz", "spatiotemporal")])
def test_every_covariance_finds_the_effect_where_it_was_put(name):
    curve = decode_over_time(make_epochs(effect=1.5), name, window=0.1, cv=2).curve
    assert curve[3:].min() > 0.95
    assert abs(curve[:3].mean() - 0.5) < 0.1


@pytest.mark.parametrize("estimator", ["cvc", "aoc"])
def test_units_offsets_lost_rank_and_dead_channels_change_nothing(estimator):
    epochs = make_epochs(types=["eeg"] * 4 + ["mag"] * 2)
    data = epochs.get_data()
    data[:, :3] -= data[:, :3].mean(axis=1, keepdims=True)
    expected = decode_over_time(with_data(epochs, data), estimator, picks=[0, 1, 2, 4, 5]).scores
    data[:, :3] += 1e-3
    data[:, 3] *= 1e-12
    data[:, 4:] *= 1e-8
    scores = decode_over_time(with_data(epochs, data.astype(np.float32)), estimator).scores
    assert_close(scores, expected, 0.01)


@pytest.mark.parametrize("estimator", ["cvc", CovarianceLDA("cvc_fast"), LinearDiscriminantAnalysis()])
def test_a_time_without_variance_scores_chance(epochs, estimator):
    course = decode_over_time(epochs.apply_baseline((-0.1, -0.1)).crop(tmax=0), estimator, generalize=True)
    assert np.all(course.scores[0, 0] == 0.5)
    assert np.all(course.scores[0, :, 0] == 0.5)


def test_a_classifier_that_learns_nothing_from_volts_is_warned_of(epochs):
    with pytest.warns(UserWarning, match="StandardScaler"):
        course = decode_over_time(epochs, LogisticRegression(), window=0.1, scoring="balanced_accuracy")
    assert np.all(course.scores == 0.5)


@pytest.mark.parametrize("estimator", ["cvc", GaussianNB()])
def test_a_gross_artifact_is_not_trained_on(estimator):
    epochs = make_epochs(effect=1.5).crop(0.3)
    data = epochs.get_data()
    data[7, :2] += 1e-2
    with pytest.warns(UserWarning, match="Gross artifacts"):
        gross, plain = (
            decode_over_time(with_data(epochs, data), estimator, robust=how).curve for how in ("gross", False)
        )
    assert gross.mean() > decode_over_time(epochs, estimator).curve.mean() - 0.03
    assert plain.mean() < gross.mean() - 0.05


def test_weights_help_where_some_epochs_are_loud():
    epochs = make_epochs(120)
    data = epochs.get_data()
    data[::4] += 8e-5 * np.random.default_rng(1).standard_normal(data[::4].shape)
    weighted, plain = (decode_over_time(with_data(epochs, data), robust=how).curve[EFFECT] for how in (True, False))
    assert weighted.mean() > plain.mean() + 0.03


def test_nothing_is_learned_from_test_epochs(epochs):
    """The first fold's score must not move with epochs that only another fold tests."""
    train, test, other = np.arange(40), np.arange(40, 70), np.arange(70, 90)
    data = epochs.get_data()
    data[other] *= 5
    one, two = (decode_over_time(e, cv=[(train, test)], robust=True).scores for e in (epochs, with_data(epochs, data)))
    assert_close(one, two)


def test_windows_are_means_of_consecutive_samples(epochs):
    course = decode_over_time(epochs, window=0.1)
    means = epochs.get_data()[:, :, :25].reshape(90, 6, 5, 5).mean(axis=3)
    assert_close(course.times, [-0.06, 0.04, 0.14, 0.24, 0.34])
    assert_close(course.scores, decode_over_time(with_data(epochs, means)).scores)
    difference = means[epochs.events[:, 2] == 2].mean(axis=0) - means[epochs.events[:, 2] == 1].mean(axis=0)
    assert_close(course.get_patterns().data, difference)
    assert_close(course.get_patterns().times, course.times, 1e-6)


@pytest.mark.parametrize("estimator", ["cvc", LinearDiscriminantAnalysis()])
def test_pseudo_trials_raise_an_effect_and_leave_noise_at_chance(estimator):
    epochs = make_epochs(240, effect=0.5)
    single, averaged = (decode_over_time(epochs, estimator, n_average=n, cv=2).curve for n in (1, 4))
    assert averaged[EFFECT].mean() > single[EFFECT].mean() + 0.1
    assert abs(averaged[:15].mean() - 0.5) < 0.05


def test_noise_lowers_the_score_and_is_described(epochs):
    course = decode_over_time(epochs, noise=ElectrodeNoise(3, ["Fz", "Cz"]))
    assert course.curve[EFFECT].mean() < decode_over_time(epochs).curve[EFFECT].mean() - 0.1
    assert "added to Fz, Cz" in course.methods()


def test_a_noisy_electrode_that_the_reference_has_spread_costs_little(epochs):
    clean, noisy = (
        decode_over_time(epochs, noise=ElectrodeNoise(sigma, "C4", rereference=True)) for sigma in (0, 1000)
    )
    assert noisy.curve[EFFECT].mean() > clean.curve[EFFECT].mean() - 0.02


def test_power_decodes_what_the_signal_does_not():
    epochs = make_epochs(effect=0)
    data, second = epochs.get_data(), epochs.events[:, 2] == 2
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (second.sum(), 1))
    data[second, 2, 14:] += 3e-5 * np.sin(2 * np.pi * 20 * epochs.times[14:] + phases)
    epochs = with_data(epochs, data)
    power = epochs.compute_tfr("morlet", [10, 20], n_cycles=2, decim=2)
    course = decode_over_time(power, picks=["Pz", "Oz", "C3"])
    assert_close(course.times, power.times)
    assert course.curve[-3] > 0.9 > 0.65 > max(course.curve[:3].mean(), decode_over_time(epochs).curve[EFFECT].mean())
    assert course.get_patterns(frequency=20).get_peak()[0] == "Pz"
    assert course.get_patterns(frequency=20).data.max() > 3 * course.get_patterns(frequency=10).data.max()


def test_workers_change_nothing(epochs):
    one, two = (decode_over_time(epochs, n_permutations=30, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert np.array_equal(one.scores, two.scores)
    assert one.clusters.equals(two.clusters)


def test_memory_does_not_grow_with_the_permutations():
    epochs, peaks = make_epochs(30), []
    for n_permutations in (200, 200, 600):
        tracemalloc.start()
        decode_over_time(epochs, cv=2, n_permutations=n_permutations)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_what_cannot_fit_is_refused_with_the_remedy(epochs, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 300_000)
    with pytest.raises(MemoryError, match="window="):
        decode_over_time(epochs, generalize=True)
    assert decode_over_time(epochs, generalize=True, window=0.1).scores.shape == (1, 5, 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": "spatiotemporal"}, "whole epoch"),
        ({"estimator": ERPClassifier(features=ERPFeatures(3))}, "own features"),
        ({"estimator": SlidingEstimator(LogisticRegression())}, "base_estimator"),
        ({"window": 50}, "in seconds"),
        ({"window": 0}, "above 0"),
        ({"n_average": 10}, "n_average=10 is too many"),
        ({"generalize": "no"}, "True or False"),
    ],
)
def test_bad_arguments_are_named(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        decode_over_time(epochs, **options)


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # MNE reads the metadata with it
def test_error_potentials_are_found_after_the_feedback(data_folder):
    course = decode_over_time(mne.read_epochs(data_folder / "inria_errp" / "sub-07-epo.fif"))
    assert course.curve[(course.times >= 0.25) & (course.times <= 0.55)].mean() > 0.75
    assert 0.25 < course.times[course.curve.argmax()] < 0.55
