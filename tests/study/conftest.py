import pytest

from tests.helpers import make_epochs

STUDY = """
estimators = ["lw", { name = "cvc", label = "cvc3", options = { n_folds = 3 } }]
dataset.files = "data"

[noise]
sigmas = [0, 10]
n_repeats = 2
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A study of 3 subjects and 18 tasks, in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for seed in range(3):
        make_epochs(60, effect=0.4, seed=seed).save(tmp_path / "data" / f"s{seed}-epo.fif")
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"
