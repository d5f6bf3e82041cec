import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import bci_cvc
from bci_cvc import Speller, grid_layout
from bci_cvc.datasets import simulate_speller
from tests.speller.sessions import GRID, PANEL, make_session, text_of, with_metadata

TEXT = list("=<1 A")
TRAIN, TEST = make_session("ABCDE"), make_session(TEXT, seed=1, n_repetitions=10)


@pytest.fixture(scope="module")
def fitted():
    return Speller(GRID).fit(TRAIN)


@pytest.fixture
def speller(fitted):
    return pickle.loads(pickle.dumps(fitted))


def test_grids_count_their_codes_from_either_side():
    assert grid_layout(["ABC", "DE"]) == {"A": [1, 4], "B": [2, 4], "C": [3, 4], "D": [1, 5], "E": [2, 5]}
    assert grid_layout(["ABC", "DE"], first="rows") == {"A": [1, 3], "B": [1, 4], "C": [1, 5], "D": [2, 3], "E": [2, 4]}


def test_a_symbol_of_several_characters_shifts_no_codes():
    assert grid_layout(["A\u0308B", "CD"]) == grid_layout(["ÄB", "CD"])
    arrows = ["\u2b05\ufe0f", "\u27a1\ufe0f"]
    assert grid_layout([arrows, "CD"])[arrows[1]] == [2, 3]
    with pytest.raises(ValueError, match="as a list of symbols"):
        grid_layout(["".join(arrows), "CD"])


def test_it_spells_and_stops_when_sure(speller):
    table = speller.predict(TEST)
    assert list(table) == ["selection", "symbol", "probability", "n_flashes"]
    assert text_of(table) == TEXT
    assert (table["probability"] >= 0.99).all()
    assert table["n_flashes"].mean() < 30
    assert speller.set_params(confidence=0.8).predict(TEST)["n_flashes"].sum() < table["n_flashes"].sum()
    assert (speller.set_params(confidence=None).predict(TEST)["n_flashes"] == 60).all()


def test_prediction_reads_no_labels_no_later_flashes_and_no_other_selections(speller):
    table = speller.predict(TEST)
    unlabelled = TEST.copy()
    unlabelled.events[:, 2], unlabelled.event_id = 7, {"flash": 7}
    pd.testing.assert_frame_equal(speller.predict(unlabelled), table)
    alone = speller.predict(TEST[120 : 120 + table["n_flashes"][2]])
    pd.testing.assert_frame_equal(alone, table[2:3].reset_index(drop=True))


def test_flashes_count_in_time_order_however_the_epochs_are_sorted(speller):
    shuffled = TEST[np.random.default_rng(0).permutation(len(TEST))]
    pd.testing.assert_frame_equal(speller.predict(shuffled), speller.predict(TEST))


def test_flash_by_flash_gives_what_predict_does(speller):
    first, selection = TEST[:60], speller.start()
    for code, value in zip(first.metadata["stimulus"], speller.classifier_.decision_function(first), strict=True):
        selection.add(code, value)
    row = speller.predict(first).iloc[0]
    assert (selection.symbol, selection.probability, selection.n_flashes) == tuple(row)[1:]


@pytest.mark.parametrize(
    "layout",
    [PANEL, {"yes": "y", "no": "n"}, {"a": [0], "b": [0, 1], "c": [1, 2, 3], "d": [0, 3], "e": [2]}],
    ids=["single", "two with text codes", "groups"],
)
def test_any_layout(layout):
    speller = Speller(layout, "lw").fit(make_session(2 * list(layout), layout))
    assert text_of(speller.predict(make_session(list(layout), layout, seed=1, n_repetitions=15))) == list(layout)


@pytest.mark.parametrize(
    "estimator",
    [
        "cvc",
        make_pipeline(StandardScaler(), SVC(kernel="linear", C=1e-3)),
        KNeighborsClassifier(15),
        make_pipeline(XdawnCovariances(1, estimator="oas"), TangentSpace(), LogisticRegression()),
    ],
    ids=["cvc", "margins", "votes", "Xdawn"],
)
def test_any_estimator_becomes_sure_of_the_right_symbols(estimator):
    table = Speller(GRID, estimator).fit(TRAIN).predict(make_session(TEXT, seed=1, n_repetitions=20))
    assert text_of(table) == TEXT
    assert (table["probability"] >= 0.99).all()


@pytest.mark.parametrize("calibration", [["left", "up", "stop", "up"], ["left", None, "up", None, "stop", "up"]])
def test_no_command_when_the_person_looks_away(calibration):
    speller = Speller(PANEL, idle=True).fit(make_session(calibration, PANEL, n_repetitions=10))
    meant = ["right", None, None, "stop", None]
    test = make_session(meant, PANEL, seed=1, n_repetitions=15)
    table = speller.predict(test)
    assert text_of(table) == meant
    assert table["symbol"].isna().tolist() == [symbol is None for symbol in meant]
    assert text_of(speller.set_params(confidence=None).predict(test)) == meant
    assert speller.set_params(idle=False).predict(test)["symbol"].notna().all()


def test_pure_noise_is_announced_scores_chance_and_is_not_sure():
    with pytest.warns(UserWarning, match="did not tell targets from non-targets"):
        speller = Speller(GRID).fit(make_session("ABCDE", effect=0))
    meant = 10 * list(GRID)
    table = speller.predict(make_session(meant, effect=0, seed=1, n_repetitions=4))
    assert (table["symbol"] == meant).sum() <= 18  # chance is 10, with a deviation of 3
    assert table["probability"].max() < 0.9


def test_a_prior_gets_the_text_so_far_and_saves_flashes(speller):
    seen = []

    def prior(so_far):
        seen.append(so_far)
        return dict.fromkeys(GRID, 1) | {TEXT[len(so_far)]: 20}

    without = speller.predict(TEST)
    table = speller.set_params(prior=prior).predict(TEST)
    assert seen == [TEXT[:count] for count in range(5)]
    assert text_of(table) == TEXT
    assert table["n_flashes"].sum() < without["n_flashes"].sum()
    pd.testing.assert_frame_equal(speller.set_params(prior=lambda _: np.ones(9)).predict(TEST), without)
    assert set(speller.set_params(prior=lambda _: pd.Series({"B": 1, "C": 1})).predict(TEST)["symbol"]) <= {"B", "C"}


@pytest.mark.parametrize("answer", [[0.5, 0.5], {"Z": 1}, {"A": -1, "B": 2}, {"A": np.nan}, {}, None, "A"], ids=str)
def test_a_prior_must_give_probabilities(speller, answer):
    with pytest.raises(ValueError, match="The prior"):
        speller.set_params(prior=lambda _: answer).predict(TEST)


def test_dropped_epochs_and_unfinished_selections_just_work():
    rng = np.random.default_rng(0)
    train = TRAIN[:-33].drop(rng.choice(140, 30, replace=False))
    test = TEST[:-59].drop(rng.choice(240, 60, replace=False))
    table = Speller(GRID).fit(train).predict(test)
    assert text_of(table)[:4] == TEXT[:4]
    assert table["n_flashes"][4] == 1
    assert table["probability"][4] < 0.5


def test_one_selection_can_calibrate():
    assert text_of(Speller(GRID).fit(make_session("A", n_repetitions=15)).predict(TEST)) == TEXT


def test_selections_may_be_numbered_anew_in_each_run(speller):
    runs = [with_metadata(make_session(text, seed=run), run=run) for run, text in enumerate(["A", "BC"], 1)]
    table = speller.predict(mne.concatenate_epochs(runs))
    assert table[["run", "selection", "symbol"]].to_numpy().tolist() == [[1, 0, "A"], [2, 0, "B"], [2, 1, "C"]]


def test_columns_and_labels_as_labs_have_them(speller):
    def renamed(epochs):
        changed = epochs.copy()
        changed.metadata = pd.DataFrame(
            {
                "code": epochs.metadata["stimulus"].astype(float),
                "trial": "t" + epochs.metadata["selection"].astype(str),
                "hit": epochs.events[:, 2] == 2,
            }
        )
        changed.event_id = {"S  1": 1, "S  2": 2}
        return changed

    for y in ("hit", None):
        table = Speller(GRID, stimulus="code", selection="trial").fit(renamed(TRAIN), y).predict(renamed(TEST))
        np.testing.assert_allclose(table["probability"], speller.predict(TEST)["probability"])


def test_targets_are_not_guessed_between_two_choices():
    layout = {"yes": [1], "no": [2]}
    epochs = make_session(["yes", "no", "no"], layout).drop([0])
    epochs.event_id = {"S  1": 1, "S  2": 2}
    with pytest.raises(ValueError, match="unclear which flashes are targets"):
        Speller(layout).fit(epochs)


@pytest.mark.parametrize(
    ("options", "epochs", "message"),
    [
        ({}, with_metadata(TRAIN, stimulus=TRAIN.metadata["stimulus"] - 1), "layout lacks the stimulus code 0"),
        ({"layout": {code: [code] for code in range(1, 7)}}, TRAIN, "selection 0 have the codes 1, 4, which match no"),
        ({}, with_metadata(TRAIN, selection=0), "a target in some flashes and not in others"),
        ({"layout": GRID | {"F": [4, 1]}}, TRAIN, "'A' and 'F' have the same codes"),
        ({"layout": GRID | {"F": []}}, TRAIN, "'F' has no code"),
        ({"layout": None}, TRAIN, "no layout"),
        ({"stimulus": "stimuli"}, TRAIN, "no metadata column 'stimuli'.*'stimulus'"),
        ({"selection": "letter"}, TRAIN, "no metadata column 'letter'"),
        ({}, mne.EpochsArray(TRAIN.get_data(), TRAIN.info, TRAIN.events), "no metadata column 'stimulus'"),
        ({}, with_metadata(TRAIN, stimulus=TRAIN.metadata["stimulus"].shift()), "stimulus.*missing"),
        ({}, mne.concatenate_epochs([TRAIN["target"], TRAIN["nontarget"]]), "All 12 flashes of selection 0 are"),
        ({}, TRAIN[:12], "4 target flashes"),
        ({"confidence": 95}, TRAIN, "between 0 and 1"),
        ({"idle": "no"}, TRAIN, "True or False"),
    ],
)
def test_bad_input_names_its_cause(options, epochs, message):
    with pytest.raises(ValueError, match=message):
        Speller(**{"layout": GRID} | options).fit(epochs)


def test_a_code_that_never_flashes_is_pointed_out():
    with pytest.warns(UserWarning, match="code 7 never flashes"):
        Speller(GRID | {"Z": [7]}, "lw").fit(TRAIN)


def test_misuse_names_its_remedy(speller):
    with pytest.raises(NotFittedError):
        clone(speller).predict(TEST)
    with pytest.raises(ValueError, match="layout lacks the stimulus code 7"):
        speller.predict(with_metadata(TEST, stimulus=TEST.metadata["stimulus"] + 1))
    with pytest.raises(TypeError, match="grid_layout"):
        Speller(["ABC", "DEF"]).fit(TRAIN)
    with pytest.raises(ValueError, match="'A' is in the grid twice"):
        grid_layout(["AB", "CA"])


def test_a_saved_speller_is_the_same(speller, tmp_path):
    path = tmp_path / "speller.bcicvc"
    speller.set_params(confidence=0.9, idle=True).save(path)
    loaded = bci_cvc.load(path)
    assert list(loaded.layout_.items()) == list(GRID.items())
    pd.testing.assert_frame_equal(loaded.predict(TEST), speller.predict(TEST))
    pd.testing.assert_frame_equal(clone(loaded).fit(TRAIN).predict(TEST), speller.predict(TEST))
    with pytest.warns(UserWarning, match="prior is a function, and is not saved"):
        speller.set_params(prior=lambda _: {"A": 1}).save(path)
    with pytest.raises(TypeError, match="another library"):
        Speller(GRID, KNeighborsClassifier(15)).fit(TRAIN).save(path)


def test_a_new_layout_holds_for_files_streams_and_saving(speller, tmp_path):
    speller.set_params(layout={f"key {symbol}": codes for symbol, codes in GRID.items()}).save(tmp_path / "s.bcicvc")
    for one in (speller, bci_cvc.load(tmp_path / "s.bcicvc")):
        assert text_of(one.predict(TEST)) == [f"key {symbol}" for symbol in TEXT]
        assert "key A" in one.start().probabilities


def test_free_spelling_in_the_calibration_is_pointed_out():
    with pytest.warns(UserWarning, match="1 of the selections have no target, first selection 2"):
        Speller(GRID, "lw").fit(make_session(["A", "B", None, "C"]))


def test_the_simulated_recording_is_continuous_and_its_responses_overlap():
    raw, flashes = simulate_speller(["A", None], n_repetitions=3)
    silent, _ = simulate_speller(["A", None], n_repetitions=3, effect=0)
    np.testing.assert_allclose(raw.annotations.onset, flashes["onset"])
    targets = flashes[flashes["trial_type"] == "target"]
    assert (len(flashes), set(targets["stimulus"]), set(targets["selection"])) == (72, {1, 7}, {0})
    response = (raw.get_data("Pz") - silent.get_data("Pz"))[0]
    after_two_more_flashes = raw.time_as_index(targets["onset"].iloc[0] + 0.36)[0]
    assert response[after_two_more_flashes] > 1e-6
    assert not response[raw.time_as_index(flashes["onset"][36])[0] :].any()
    np.testing.assert_array_equal(simulate_speller(["A", None], n_repetitions=3)[0].get_data(), raw.get_data())
    with pytest.raises(ValueError, match="layout's symbols"):
        simulate_speller("a")


@pytest.mark.filterwarnings("ignore:Gross artifacts")
def test_real_letters(data_folder):
    epochs = bci_cvc.load_epochs(data_folder / "guger_speller" / "sub-02-epo.fif")
    layout = grid_layout(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ0123", "456789"])
    assert "".join(Speller(layout).fit(epochs["run == 1"]).predict(epochs["run == 2"])["symbol"]) == "WATER"
