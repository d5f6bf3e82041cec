import json
from pathlib import Path

import pandas as pd
import pytest

from bci_cvc import load, noise_sweep
from bci_cvc.covariance import CVCovariance
from bci_cvc.study._schema import Dataset
from bci_cvc.study._toml import read_toml
from tests.helpers import ROOT, assert_close


def test_a_study_is_a_sweep_with_its_folder(study, cli):
    assert cli("run study.toml -o out")[0] == 0
    expected = noise_sweep("data", {"lw": "lw", "cvc3": CVCovariance(3)}, [0, 10], n_repeats=2)
    assert_close(pd.read_csv("out/scores.csv")["roc_auc"], expected.scores["roc_auc"])
    assert Path("out/table.txt").read_text().strip() == expected.table() == load("out/comparison.bcicvc").table()
    assert "numpy" in json.loads(Path("out/settings.json").read_text())["versions"]
    assert "data:image/png" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("n_repeats", "n_repeat", "Did you mean 'n_repeats'"),
        ("estimators", "estimaters", "Did you mean 'estimators'"),
        ('"lw"', '"lww"', "Did you mean 'lw'"),
        ("n_folds = 3", "n_fold = 3", "Did you mean 'n_folds'"),
        ("n_folds = 3", "n_folds = 1", "at least 2"),
        ("n_repeats = 2", 'n_repeats = "2"', "noise.n_repeats"),
        ("n_repeats = 2", "cv = 2", "belongs under [folds]"),
        ("[0, 10]", "[0, -10]", "at least 0"),
        ('"data"', '"elsewhere"', "Nothing matches"),
    ],
)
def test_the_file_is_checked_before_any_work(study, cli, old, new, message):
    study.write_text(study.read_text().replace(old, new))
    status, _, err = cli("run study.toml -o out")
    assert (status, Path("out").exists()) == (2, False)
    assert message in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_encodings(study, cli, encoding):
    study.write_text("# µV\n" + study.read_text(), encoding=encoding, newline="\r\n")
    assert "3 subjects, 18 tasks" in cli("run study.toml --check")[1]


def test_a_folder_of_other_things_is_left_alone(study, cli):
    assert cli("run study.toml -o data")[0] == 2
    assert len(list(Path("data").iterdir())) == 3


@pytest.mark.parametrize("pipeline", sorted((ROOT / "pipelines").glob("*.toml")), ids=lambda path: path.stem)
def test_ready_pipelines_are_valid_and_take_a_users_data(study, cli, pipeline):
    assert "10 subjects" in cli(f"run {pipeline} --check")[1]
    status, out, _ = cli(f"run {pipeline} --data data/s0-epo.fif --json")
    assert (status, {row["subject"] for row in json.loads(out)["scores"]}) == (0, {"s0"})


def test_a_simulated_study_says_so(study, cli):
    study.write_text('estimators = ["lw"]\n[dataset.simulation]\nn_subjects = 2\nn_epochs = 60\nn_channels = 4\n')
    assert "The data are simulated." in cli("run study.toml")[1]


@pytest.mark.parametrize("path", sorted((ROOT / "datasets").glob("*.toml")), ids=lambda path: path.stem)
def test_descriptions_give_credit_and_those_of_local_data_load(study, cli, path, data_folder, monkeypatch):
    description = read_toml(path, Dataset)
    assert description.credit
    if description.root_variable:
        monkeypatch.setenv("BCI_CVC_DATA", str(data_folder))
        study.write_text(f"estimators = ['lw']\ndataset = '{path}'\nfeatures.windows = 2\n")
        assert cli("run study.toml")[0] == 0


def test_another_analysis_has_its_label_and_its_own_folder(study, cli):
    Path("time.toml").write_text(
        'analysis = "over-time"\ndataset.files = "data"\noptions.window = 0.1\n'
        'estimators = [{ name = "lw", label = "shrunk" }]'
    )
    assert cli("run time.toml -o out")[1].startswith("shrunk on ")
    before = Path("out/settings.json").read_bytes()
    status, _, err = cli("run study.toml -o out")
    assert (status, "'over-time'" in err, Path("out/settings.json").read_bytes()) == (2, True, before)
    assert "0 tasks computed" in cli("run time.toml -o out")[2]
