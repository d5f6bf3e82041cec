import json

import mne
import moabb.datasets
import pytest
from moabb.datasets.base import BaseDataset
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import P300
from sklearn.pipeline import make_pipeline

from bci_cvc import ERPClassifier
from bci_cvc.study._schema import Dataset
from bci_cvc.study._toml import read_toml
from tests.helpers import ROOT, make_raw

pytestmark = pytest.mark.filterwarnings("ignore")


class LocalOddball(BaseDataset):
    def __init__(self):
        super().__init__([1, 2], 1, {"NonTarget": 1, "Target": 2}, "LocalOddball", [0, 0.8], "p300")

    def _get_single_subject_data(self, subject):
        return {"0": {str(run): make_raw(40, ["NonTarget", "Target"], seed=10 * subject + run) for run in range(2)}}

    def data_path(self, *arguments, **options):
        return []


@pytest.fixture(autouse=True)
def _private_home(tmp_path, monkeypatch):
    for variable in ("HOME", "_MNE_FAKE_HOME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))


@pytest.mark.parametrize("return_epochs", [False, True])
def test_inside_moabbs_own_evaluation(tmp_path, monkeypatch, return_epochs):
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    evaluation = WithinSessionEvaluation(P300(), [LocalOddball()], hdf5_path=str(tmp_path), return_epochs=return_epochs)
    results = evaluation.process({name: make_pipeline(ERPClassifier(name)) for name in ("cvc", "spatiotemporal")})
    assert len(results) == 4
    assert results["score"].min() > 0.9


def test_a_study_on_a_moabb_set_leaves_mnes_config_alone(study, cli, monkeypatch):
    monkeypatch.setattr(moabb.datasets, "LocalOddball", LocalOddball, raising=False)
    study.write_text('estimators = ["lw"]\ndataset.moabb.name = "LocalOddball"\n[folds]\ncv = 2\ngroups = "run"\n')
    config = mne.get_config()
    rows = json.loads(cli("run study.toml --json")[1])["scores"]
    assert [(row["subject"], row["n_epochs"], row["roc_auc"] > 0.9) for row in rows] == [
        ("1", 80, True),
        ("2", 80, True),
    ]
    assert mne.get_config() == config


def test_the_described_sets_are_moabbs():
    names = [read_toml(path, Dataset).moabb.name for path in (ROOT / "datasets").glob("moabb_*.toml")]
    assert [set(getattr(moabb.datasets, name)().event_id) for name in names] == [{"NonTarget", "Target"}] * 3
