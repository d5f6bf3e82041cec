import os
import shlex
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import mne
import pytest
from hypothesis import settings

from bci_cvc.cli import main
from tests.helpers import ROOT, make_epochs

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

mne.set_log_level("error")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real recordings. Without it tests skip, except in CI, where they fail."""
    folder = Path(os.environ.get("BCI_CVC_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not (folder / "bi2012").is_dir():
        reason = f"no real recordings in {folder}; set BCI_CVC_DATA to their folder"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def epochs():
    return make_epochs()


@pytest.fixture
def bi2012(data_folder):
    return mne.read_epochs(data_folder / "bi2012" / "sub-01-epo.fif", verbose="error")


@pytest.fixture
def cli(capsys):
    """Run a command line, and get its exit status, standard output and standard error."""

    def run(command):
        try:
            status = main(shlex.split(command))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
