import os

import numpy as np
import pytest
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bci_cvc import ElectrodeNoise, ERPClassifier, ERPFeatures, compare, evaluate, noise_sweep
from bci_cvc.stats import paired_test
from bci_cvc.validation._blocks import block_differences
from bci_cvc.validation._scores import Predictions
from tests.helpers import assert_close, make_epochs

BLIND = ERPClassifier("lw", features=ERPFeatures(picks=["C3"]))


class Crashing(DummyClassifier):
    def fit(self, X, y):
        os._exit(1)


def subjects(count, **options):
    return {f"s{seed}": make_epochs(40, seed=seed, **options) for seed in range(count)}


def test_scores_are_those_of_evaluate_and_tests_are_over_subjects():
    data = subjects(6)
    result = compare(data, {"cvc": "cvc", "blind": BLIND})
    own, blind = ([evaluate(epochs, estimator).roc_auc for epochs in data.values()] for estimator in ("cvc", BLIND))
    assert result.scores.query("estimator == 'cvc'")["roc_auc"].tolist() == own
    [test] = result.tests.to_dict("records")
    assert test["difference"] == pytest.approx(np.mean(own) - np.mean(blind))
    assert (test["ci_low"], test["ci_high"]) == pytest.approx(paired_test(own, blind).confidence_interval)
    assert test["p_value"] == test["p_holm"] == 2 / 64
    assert f"{100 * np.mean(own):.1f}*" in result.table()


def test_repeats_are_not_subjects_and_too_few_are_pointed_out():
    result = noise_sweep(subjects(3), {"lw": "lw", "blind": BLIND}, [0, 1], n_repeats=4)
    assert len(result.scores) == 3 * 2 * 2 * 4
    assert result.tests[["n", "p_value"]].to_numpy().tolist() == [[3, 0.25]] * 2
    assert "Too few subjects" in result.table()
    assert "*" not in result.table()


def test_all_estimators_get_the_same_noise_whatever_the_workers():
    data, twins = subjects(2, effect=0.4), {"one": "lw", "two": "lw"}
    serial, parallel = (noise_sweep(data, twins, [0, 5], n_repeats=3, n_jobs=n) for n in (1, 2))
    assert serial.scores.equals(parallel.scores)
    assert serial.tests[["difference", "p_value"]].to_numpy().tolist() == [[0, 1]] * 2
    assert serial.scores["noise_channels"].nunique() > 2


@pytest.mark.parametrize("kind", ["white", "flat"])
@pytest.mark.parametrize("rereference", [False, True])
def test_noise_in_features_equals_noise_in_the_epochs(epochs, kind, rereference):
    noise = ElectrodeNoise(3, 2, kind=kind, rereference=rereference)
    inside, outside = evaluate(epochs, noise=noise), evaluate(noise.apply(epochs))
    assert_close(inside.predictions["decision"], outside.predictions["decision"], 1e-6)


def test_phases(epochs):
    def score(phase):
        return evaluate(epochs, "lw", noise=ElectrodeNoise(100, ["Cz"], phase=phase)).roc_auc

    assert score("test") < 0.7 < 0.9 < min(score("train"), score("both"))


def test_a_pyriemann_pipeline_takes_part():
    xdawn = make_pipeline(XdawnCovariances(2, estimator="oas"), TangentSpace(), LogisticRegression())
    result = noise_sweep(make_epochs(), {"cvc": "cvc", "xdawn": xdawn}, [0, 10], n_repeats=1)
    assert (result.scores["roc_auc"] > 0.8).sum() == 4


def test_a_failed_subject_or_estimator_costs_nothing_else():
    data, broken = subjects(2) | {"lost": "no-such-epo.fif"}, ERPClassifier(features=ERPFeatures([(5, 6)]))
    with pytest.warns(UserWarning, match="failed"):
        result = compare(data, {"lw": "lw", "broken": broken})
    assert result.scores[["subject", "estimator"]].to_numpy().tolist() == [["s0", "lw"], ["s1", "lw"]]
    assert len(result.failures) == 4
    assert "4 of 6 tasks failed" in result.table()


def test_a_worker_that_dies_costs_only_its_own_task():
    with pytest.warns(UserWarning, match="failed with crash"):
        result = compare(subjects(1), {"lw": "lw", "crash": Crashing(), "oas": "oas"}, n_jobs=2)
    assert result.scores["estimator"].tolist() == ["lw", "oas"]


@pytest.mark.parametrize("names", ["ab", "abc"])
@pytest.mark.parametrize("scoring", ["accuracy", "balanced_accuracy", "roc_auc"])
def test_one_subject_is_tested_over_blocks(names, scoring):
    result = compare(make_epochs(200, names=names), {"cvc": "cvc", "blind": BLIND}, scoring=scoring)
    [test] = result.tests.to_dict("records")
    assert test["unit"] == "blocks"
    assert test["difference"] == pytest.approx(-result.scores[scoring].diff()[1])
    assert test["p_value"] < 0.05


@pytest.mark.parametrize("scoring", ["accuracy", "balanced_accuracy", "roc_auc"])
def test_flipping_signs_is_swapping_blocks(scoring):
    rng, fold, true = np.random.default_rng(0), np.arange(150) // 50, np.arange(150) % 3 == 0
    ranks = [np.concatenate([rng.permutation(50) for _ in range(3)])[:, None] for _ in range(2)]

    def predictions(evidence):
        return Predictions(fold, true.astype(int), (evidence[:, 0] > 25).astype(int), evidence)

    signs = rng.choice([-1, 1], 10)
    swapped = np.repeat(signs, 15)[:, None] < 0
    a, b = (predictions(np.where(swapped, *order)).score(scoring) for order in (ranks[::-1], ranks))
    differences = block_differences([predictions(ranks[0])], [predictions(ranks[1])], scoring, np.arange(150) // 15)
    assert np.mean(signs * differences) == pytest.approx(a - b)


def test_cvc_survives_spread_noise_on_bi2012_and_ledoit_wolf_does_not(bi2012):
    """Over all electrodes, since the loss is that of the electrode's own signal, and differs between them."""
    noises = [ElectrodeNoise(1000, name, rereference=True) for name in bi2012.ch_names]
    cvc, lw = (np.mean([evaluate(bi2012, name, noise=noise).roc_auc for noise in noises]) for name in ("cvc", "lw"))
    assert cvc > evaluate(bi2012).roc_auc - 0.02
    assert cvc > lw + 0.2
