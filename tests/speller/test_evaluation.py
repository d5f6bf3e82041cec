import json
import re

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsClassifier

import bci_cvc
from bci_cvc import Speller, evaluate_speller
from bci_cvc.analyses.spelling import bits_per_selection, share_interval
from tests.speller.sessions import GRID, INTERVAL, PANEL, make_session, text_of, with_metadata

SESSION = with_metadata(make_session("=<1 AB", effect=0.8), run=lambda flashes: 1 + flashes["selection"] // 3)


@pytest.fixture(scope="module")
def result():
    return evaluate_speller(SESSION, GRID, groups="run", pause=2.0)


def test_each_fold_is_a_speller_fitted_on_the_other_runs(result):
    first, second = SESSION["run == 1"], SESSION["run == 2"]
    expected = pd.concat([Speller(GRID).fit(second).predict(first), Speller(GRID).fit(first).predict(second)])
    pd.testing.assert_frame_equal(result.selections[list(expected)], expected.reset_index(drop=True))
    assert result.selections["target"].tolist() == list("=<1 AB")


def test_fixed_repetitions_are_what_predict_gives_on_so_many(result):
    spellers = {3 - run: Speller(GRID, confidence=None).fit(SESSION[f"run == {run}"]) for run in (1, 2)}
    for count in (1, 2, 6):
        early = SESSION[np.arange(len(SESSION)) % 36 < 6 * count]
        text = [symbol for run in (1, 2) for symbol in text_of(spellers[run].predict(early[f"run == {run}"]))]
        assert result.repetitions["accuracy"][count - 1] == np.mean(np.array(text) == list("=<1 AB"))


def test_the_rate_is_wolpaws_with_the_pause(result):
    scores = result.scores.iloc[0]
    assert scores["seconds"] == pytest.approx(INTERVAL * scores["n_flashes"])
    bits = bits_per_selection(scores["accuracy"], 9)
    assert scores["bits_per_minute"] == pytest.approx(60 * bits / (INTERVAL * scores["n_flashes"] + 2))
    assert bits_per_selection(0.8, 36) == pytest.approx(np.log2(36) + 0.8 * np.log2(0.8) + 0.2 * np.log2(0.2 / 35))
    assert bits_per_selection(0, 36) == 0


@pytest.mark.parametrize("by_mask", [False, True])
def test_dropped_epochs_still_took_their_time(by_mask):
    is_bad = np.isin(np.arange(len(SESSION)) % 36, range(1, 25, 2))
    thinned = SESSION[~is_bad] if by_mask else SESSION.copy().drop(is_bad)
    for interval in (None, INTERVAL):
        result = evaluate_speller(thinned, GRID, "lw", confidence=None, interval=interval, cv=2)
        np.testing.assert_allclose(result.scores[["n_flashes", "repetitions", "seconds"]], [[24, 6, 36 * INTERVAL]])
        assert result.repetitions["repetitions"].tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("every", [1, 5])
def test_other_events_between_the_flashes_are_not_counted(every):
    events = np.vstack([SESSION.events, SESSION.events[::every] * [1, 0, 0] + [3, 0, 9]])
    order = np.argsort(events[:, 0])
    rows = np.r_[: len(SESSION), : len(SESSION) : every][order]
    mixed = mne.EpochsArray(SESSION.get_data()[rows], SESSION.info, events[order], metadata=SESSION.metadata.iloc[rows])
    result = evaluate_speller(mixed[["1", "2"]], GRID, "lw", confidence=None, cv=2)
    np.testing.assert_allclose(result.scores[["repetitions", "seconds"]], [[6, 36 * INTERVAL]])


def test_a_repetition_that_was_barely_begun_is_not_counted():
    result = evaluate_speller(SESSION[:-17], GRID, "lw", cv=2)
    assert result.repetitions["n_selections"].tolist() == [6, 6, 6, 5, 5, 5]


def test_intervals_are_exact_for_one_subject_and_cover_where_subjects_differ():
    for count in (0, 7, 10):
        assert share_interval(count, 10) == pytest.approx(stats.binomtest(count, 10).proportion_ci(), abs=1e-9)
    rng = np.random.default_rng(0)
    limits = np.array([share_interval(rng.binomial(20, rng.beta(4, 1, 7)), np.full(7, 20)) for _ in range(300)])
    assert np.mean((limits[:, 0] <= 0.8) & (limits[:, 1] >= 0.8)) >= 0.92


def test_pure_noise_scores_chance():
    with pytest.warns(UserWarning, match="did not tell targets"):
        result = evaluate_speller(make_session(10 * list(GRID), effect=0, n_repetitions=2), GRID, cv=2)
    assert result.scores["ci_low"][0] < 1 / 9 < result.scores["ci_high"][0]
    assert not (result.reliability["confidence"] >= 0.9).any()


def test_false_commands_are_counted_over_the_idle_time():
    epochs = make_session(3 * ["left", None, "stop", None], PANEL, n_repetitions=10)
    careful = evaluate_speller(epochs, PANEL, "lw", idle=True, cv=3).scores.iloc[0]
    assert careful[["n_selections", "accuracy", "n_idle", "n_false_commands"]].tolist() == [6, 1, 6, 0]
    careless = evaluate_speller(epochs, PANEL, "lw", confidence=None, pause=4, cv=3)
    assert careless.scores["false_commands_per_minute"][0] == pytest.approx(60 / (40 * INTERVAL + 4))
    assert "unless idle is set" in str(careless)


def test_a_selection_that_ends_too_early_to_show_its_target_is_not_scored():
    result = evaluate_speller(SESSION[:-35], GRID, "lw", cv=2)
    assert len(result.selections) == 5
    assert "not scored: 1" in str(result)


def test_the_prior_is_given_what_the_person_meant():
    seen = set()
    evaluate_speller(SESSION, GRID, "lw", cv=2, prior=lambda so_far: seen.add("".join(so_far)) or np.ones(9))
    assert seen == {"=<1 AB"[:count] for count in range(6)}


@pytest.mark.filterwarnings("ignore:.*did not tell targets")
def test_estimators_are_compared_over_subjects_and_one_subject_may_fail():
    subjects = {f"s{seed}": make_session("ABCD", seed=seed, n_repetitions=5) for seed in range(6)}
    subjects["wrong"] = with_metadata(SESSION, stimulus=9)
    with pytest.warns(UserWarning, match="wrong failed.*lacks the stimulus code 9"):
        result = evaluate_speller(subjects, GRID, {"lda": "lw", "nearest": KNeighborsClassifier(1)}, cv=2)
    rates = result.scores.pivot(index="subject", columns="estimator", values="bits_per_minute")
    test = result.tests.set_index("score").loc["bits_per_minute"]
    assert test["difference"] == pytest.approx((rates[test["a"]] - rates[test["b"]]).mean())
    assert test["p_value"] == 2 / 2**6
    assert "lda beats nearest in bits per minute" in str(result)


@pytest.mark.parametrize(
    ("epochs", "options", "message"),
    [
        (SESSION, {"cv": KFold(5)}, "splits a group"),
        (SESSION, {"groups": "stimulus"}, "groups splits selection 0"),
        (SESSION[:36], {}, "two selections with a target"),
        (SESSION, {"pause": -1}, "pause"),
    ],
)
def test_designs_that_cannot_be_scored_are_refused(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        evaluate_speller(epochs, GRID, **options)


def test_events_without_times_give_no_rate():
    timeless = mne.EpochsArray(SESSION.get_data(), SESSION.info, metadata=SESSION.metadata)
    result = evaluate_speller(timeless, GRID, "lw", y=SESSION.events[:, 2] == 2, cv=2)
    assert result.scores["bits_per_minute"].isna().all()
    assert "no rates per minute" in str(result)


def test_the_result_is_saved_drawn_and_reported_with_symbols_as_text(result, tmp_path):
    result.save(tmp_path / "spelling.bcicvc")
    loaded = bci_cvc.load(tmp_path / "spelling.bcicvc")
    assert json.dumps(loaded.to_dict()) == json.dumps(result.to_dict())
    assert loaded.selections["target"].tolist() == list("=<1 AB")
    assert (str(loaded), loaded.methods()) == (str(result), result.methods())
    assert "holding out whole groups (run)" in result.methods()
    np.testing.assert_allclose(result.plot().axes[0].lines[0].get_ydata(), 100 * result.repetitions["accuracy"])
    assert not re.search(r"(?<!\\)%", result.table("latex"))  # it would begin a comment
    page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Reliability of the confidence" in page
    assert "<td>&lt;</td>" in page
