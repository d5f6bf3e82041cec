"""No file that another program wrote is replaced, and what is saved loads again."""

import datetime
import os
import subprocess
import sys
import zipfile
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


def test_another_programs_archive_is_not_replaced(epochs):
    with zipfile.ZipFile("theirs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", '{"format": "theirs"}')
    with pytest.raises(FileExistsError):
        evaluate(epochs, "lw").save("theirs.zip")


def test_a_folder_with_notes_on_its_own_tasks_is_no_study(cli):
    Path("lab/tasks").mkdir(parents=True)
    Path("lab/tasks/about.txt").write_text("Our oddball tasks")
    Path("study.toml").write_text('estimators = ["lw"]\n[dataset]\nfiles = "s-epo.fif"\n')
    assert cli("run study.toml -o lab")[0] == 2
    assert Path("lab/tasks/about.txt").read_text() == "Our oddball tasks"


def test_days_as_classes_keep_their_dates(epochs):
    days = pd.to_datetime(["2020-01-01", "2020-01-02"]).as_unit("ns")[epochs.events[:, 2] % 2]
    assert [name[:10] for name in evaluate(epochs, "lw", y=days).classes] == ["2020-01-01", "2020-01-02"]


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
