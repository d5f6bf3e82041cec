"""However a recording is wired and saved, its trials come back exactly, and noise decodes at chance."""

import json
import shlex
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings, strategies as st

from bci_cvc import ERPClassifier, compare, evaluate, load_epochs
from tests.helpers import assert_close
from tests.io import lab_files
from tests.io.lab_files import CHANNELS, NAMES, WRITERS, Quirks, simulate

ALL_QUIRKS = Quirks("stim", idle=64, settles=True, buttons=True, comments=True)
EVENTS = {name: code for code, name in NAMES.items()}
quirks = st.builds(
    Quirks,
    line=st.sampled_from(["Trigger", "Status", "stim", "STI 014", "Marker", None]),
    idle=st.sampled_from([0, 0, 512]),
    settles=st.booleans(),
    buttons=st.booleans(),
    pulled_down=st.booleans(),
    fixation=st.booleans(),
    delay=st.sampled_from([None, None, 0, 3, -2]),
    comments=st.booleans(),
)


def selection(quirks, write):
    """The trials by number. A stuck bit is part of the numbers, unless the file has its own."""
    is_annotated = quirks.delay is not None or quirks.line is None
    has_own_numbers = write in (lab_files.bids, lab_files.bci2000)
    has_own_numbers |= is_annotated and write in (lab_files.brainvision, lab_files.csv)
    stuck = 0 if has_own_numbers or not quirks.line else quirks.rest
    return {name: code | stuck for name, code in EVENTS.items()}


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=5, phases=[Phase.explicit, Phase.generate])
@example(seed=0, quirks=ALL_QUIRKS)
@example(seed=1, quirks=replace(ALL_QUIRKS, idle=0, delay=3))
@example(seed=2, quirks=Quirks(buttons=True, pulled_down=True, fixation=True))
@given(seed=st.integers(0, 10**6), quirks=quirks)
def test_the_trials_come_back_exactly(write, seed, quirks):
    recording = simulate(seed, quirks)
    with tempfile.TemporaryDirectory() as folder:
        epochs = load_epochs(write(recording, Path(folder)), events=selection(quirks, write), band=None)
    name_of = {code: name for name, code in epochs.event_id.items()}
    assert epochs.metadata["sample"].tolist() == recording.samples.tolist()
    assert [name_of[code] for code in epochs.events[:, 2]] == [NAMES[code] for code in recording.codes]
    assert_close(epochs.get_data("eeg"), [recording.data[:, at - 10 : at + 81] for at in recording.samples], 2e-3)


# With 80 trials a class, an AUC on noise has a standard deviation of about 0.06. The trigger line would give 1.
N_TRIALS, CHANCE = 160, pytest.approx(0.5, abs=0.18)


@pytest.mark.parametrize("write", WRITERS)
def test_noise_scores_chance_with_the_command_that_inspect_suggests(write, tmp_path, cli):
    write(simulate(WRITERS.index(write), replace(ALL_QUIRKS, buttons=False), N_TRIALS), tmp_path)
    suggested = json.loads(cli(f"inspect {shlex.quote(str(tmp_path))} --json")[1])["next_command"]
    status, output, errors = cli(shlex.join([*shlex.split(suggested, comments=True)[1:], "--json"]))
    assert status == 0
    assert "warning" not in errors.lower()
    result = json.loads(output)
    assert (result["roc_auc"], result["channels"], np.sum(result["confusion_matrix"])) == (CHANCE, CHANNELS, N_TRIALS)


def test_noise_scores_chance_through_every_route(tmp_path, cli):
    quirks = replace(ALL_QUIRKS, idle=0, delay=3)
    (folder := tmp_path / "subjects" / "one").mkdir(parents=True)
    lab_files.split_fif(simulate(0, quirks, N_TRIALS), folder, "bids")
    new = simulate(1, quirks, N_TRIALS)
    reading = {"events": EVENTS}
    study = tmp_path / "study.toml"
    study.write_text('estimators = ["lw"]\n[dataset]\nfiles = "subjects"\nclasses = [1, 3]\n')

    classifier = ERPClassifier("lw").fit(load_epochs(folder, **reading))
    scores = [
        evaluate(folder, "lw", classes=[1, 3]).roc_auc,
        evaluate(folder / "*.fif", "lw", reading=reading).roc_auc,
        evaluate(load_epochs(new.raw(), **reading), "lw").roc_auc,
        *compare(folder.parent, ["lw"], reading=reading).scores["roc_auc"],
        *compare(sorted(folder.iterdir()), ["lw"], reading=reading).scores["roc_auc"],
        json.loads(cli(shlex.join(["run", str(study), "-o", str(tmp_path / "out"), "--json"]))[1])["scores"][0][
            "roc_auc"
        ],
        np.mean(classifier.predict(lab_files.fif(new, tmp_path)) == [NAMES[code] for code in new.codes]),
    ]
    assert scores == [CHANCE] * 7
