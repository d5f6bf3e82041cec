"""No file that another program wrote is replaced, and what is saved loads again."""

import datetime
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from bci_cvc import ERPClassifier, compare, evaluate, load
from tests.helpers import make_epochs


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_epochs(30).save("s-epo.fif")
    ERPClassifier("lw").fit(make_epochs(30)).save("model")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("predict model s-epo.fif -o", "mine.csv"),
        ("evaluate s-epo.fif --estimator lw --report", "mine.html"),
        ("evaluate s-epo.fif --estimator lw -o", "mine"),
        ("fit s-epo.fif --estimator lw -o", "mine"),
    ],
)
def test_a_command_replaces_its_own_file_and_no_other(cli, command, name):
    Path(name).write_text("time,Cz,marker\n0,1,0\n")
    status, _, err = cli(f"{command} {name}")
    assert (status, Path(name).read_text()) == (2, "time,Cz,marker\n0,1,0\n")
    assert "Choose another name" in err
    assert [cli(f"{command} new-{name}")[0] for _ in range(2)] == [0, 0]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_what_is_no_plain_file_is_not_replaced(epochs):
    os.mkfifo("pipe")
    with pytest.raises(FileExistsError):
        evaluate(epochs, "lw").save("pipe")
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize(
    "keys",
    [
        [("s1", 1), ("s1", 2)],
        [1, "two"],
        [0.5, True],
        [datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)],
        [pd.Timestamp("2020-01-01 10:00"), pd.Timestamp("2020-01-02 10:00")],
    ],
    ids=str,
)
def test_a_comparison_comes_back_whatever_names_its_subjects(keys):
    result = compare({key: make_epochs(30, seed=seed) for seed, key in enumerate(keys)}, ["lw", "oas"], cv=2)
    result.save("result")
    loaded = load("result")
    assert loaded.scores["subject"].tolist() == result.scores["subject"].tolist()
    assert (str(loaded), loaded.to_dict()) == (str(result), result.to_dict())
    assert len(loaded.plot().axes) == 1


def test_a_closed_pipe_ends_a_command_quietly():
    words = [sys.executable, "-m", "bci_cvc", "inspect", "s-epo.fif"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        assert process.stderr.read() == ""
