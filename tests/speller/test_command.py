import json

import pandas as pd
import pytest

import bci_cvc
from tests.speller.sessions import GRID, PANEL, make_session

ROWS = "--grid ABC DE= '<1 '"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_session("ABCDE").save("s1-epo.fif")
    make_session("=<1 A", seed=1, n_repetitions=10).save("s2-epo.fif")


def test_bci2000_needs_no_options(cli, data_folder):
    folder = data_folder / "raw" / "formats"
    assert cli(f"spell {folder}/eeg3_1.dat {folder}/eeg3_2.dat")[:2] == (0, "6MK?\n")
    assert cli(f"spell {folder}/eeg3_2.dat -o speller.bcicvc")[0] == 0
    assert cli(f"spell speller.bcicvc {folder}/eeg3_1.dat")[:2] == (0, "T3OF\n")


def test_symbols_stay_text_in_every_output(cli):
    assert cli(f"spell s1-epo.fif s2-epo.fif {ROWS} -o speller.bcicvc") == (0, "=<1 A\n", "")
    rows = cli("spell speller.bcicvc s2-epo.fif --format csv")[1].splitlines()
    assert [row.split(",")[1] for row in rows] == ["symbol", "'=", "<", "1", " ", "A"]
    answer = json.loads(cli("spell speller.bcicvc s2-epo.fif --json --confidence none")[1])
    assert [(row["symbol"], row["n_flashes"]) for row in answer["selections"]] == [(symbol, 60) for symbol in "=<1 A"]


def test_commands_are_parted_by_spaces_and_idle_selections_give_none(cli):
    make_session(["left", "up", "stop"], PANEL, n_repetitions=12).save("train-epo.fif")
    make_session(["up", None, "right"], PANEL, n_repetitions=12, seed=1).save("test-epo.fif")
    command = "spell test-epo.fif --train train-epo.fif --layout left=1 right=2 up=3 stop=4 --idle"
    assert cli(command)[:2] == (0, "up right\n")


def test_continuous_recordings_with_logs(cli):
    for name, text in {"train": "LEARN", "test": "HI"}.items():
        raw, flashes = bci_cvc.datasets.simulate_speller(text, n_repetitions=6, effect=1.5)
        raw.save(f"{name}_raw.fif")
        flashes.to_csv(f"{name}.csv", index=False)
    command = "spell train_raw.fif test_raw.fif --train-metadata train.csv --metadata test.csv --confidence none"
    assert cli(command)[:2] == (0, "HI\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("s1-epo.fif s2-epo.fif", "--grid ABC DEF"),
        (f"s1-epo.fif {ROWS}", "only the calibration"),
        ("s1-epo.fif s2-epo.fif --grid AB CD", "lacks the stimulus code"),
        (f"s1-epo.fif s2-epo.fif {ROWS} --pause 2", "--pause has no effect"),
    ],
)
def test_mistakes_are_explained(cli, words, message):
    status, out, error = cli(f"spell {words}")
    assert (bool(status), out) == (True, "")
    assert message in error


def test_the_command_and_a_study_give_what_python_does(cli, tmp_path):
    expected = bci_cvc.evaluate_speller("s*-epo.fif", GRID, "lw", pause=2, cv=2, confidence=0.9)
    out = cli(f"spell s1-epo.fif s2-epo.fif --evaluate {ROWS} --estimator lw --pause 2 --cv 2 --confidence 0.9")[1]
    assert out == f"{expected}\n"

    (tmp_path / "study.toml").write_text(
        'analysis = "spell"\nestimators = ["lw"]\n[dataset]\nfiles = "s*-epo.fif"\n[folds]\ncv = 2\n'
        '[options]\ngrid = ["ABC", "DE=", "<1 "]\npause = 2\nconfidence = 0.9\n'
    )
    assert "2 tasks computed" in cli("run study.toml -o out")[2]
    assert "0 tasks computed, 2 reused" in cli("run study.toml -o out")[2]
    pd.testing.assert_frame_equal(bci_cvc.load("out/spelling.bcicvc").selections, expected.selections)
    assert ",'=,'=,True," in (tmp_path / "out" / "selections.csv").read_text()
