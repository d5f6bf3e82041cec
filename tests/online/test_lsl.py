"""The commands, through real LSL between processes."""

import json
import signal
import sys
import uuid
from pathlib import Path

import numpy as np
import pytest

from bci_cvc import ERPClassifier, Speller, grid_layout, load_epochs
from bci_cvc.online import check_local, local_environment
from tests.helpers import ROOT, assert_close
from tests.online.streams import classifier, recording, speller

ONLINE, REPLAY = ["-m", "bci_cvc", "online", "model.bcicvc"], ["-m", "bci_cvc", "replay"]
# A file gets the status only every ten seconds.
WITH_STATUS = (
    "import runpy, bci_cvc.online as o; o._console._IN_FILE = 0.5; runpy.run_module('bci_cvc', {}, '__main__')"
)


def logged(folder, kind):
    records = map(json.loads, (folder / "bci-cvc-online.jsonl").read_text().splitlines())
    return [record for record in records if record["kind"] == kind]


def start_amplifier(start, folder, has_source_id, unit):
    source_id = uuid.uuid4().hex if has_source_id else ""  # liblsl reconnects to any test's stream that has the same
    raw, _ = recording("HI")
    classifier().save(folder / "model.bcicvc")
    events = {"onsets": raw.annotations.onset, "markers": list(raw.annotations.description)}
    np.savez(folder / "recording.npz", samples=raw.get_data(), names=raw.ch_names, **events)
    amplifier = start(Path(__file__).with_name("amplifier.py"), "recording.npz", source_id, unit)
    amplifier.until(lambda: amplifier.records)
    return raw, amplifier


def test_a_replay_gives_the_offline_values_and_a_kill_loses_none_from_the_log(start, tmp_path):
    raw, _ = recording("HI")
    raw.save(tmp_path / "run_raw.fif", fmt="double")
    classifier().save(tmp_path / "model.bcicvc")
    (tmp_path / "bci-cvc-online.jsonl").write_text('{"kind": "start", "time": "yesterday"}\n')
    replay, online = (
        start(*REPLAY, "run_raw.fif", "--speed", 50, "--wait", 200),
        start(*ONLINE, "--json", "--wait", 200),
    )
    online.until(lambda: len(online.records) == len(raw.annotations))
    assert online.end(signal.SIGKILL) == -signal.SIGKILL
    assert replay.end() == 0
    assert len(logged(tmp_path, "start")) == 2
    for decisions in (online.records, logged(tmp_path, "decision")):
        assert [decision["marker"] for decision in decisions] == list(raw.annotations.description)
        assert_close([decision["decision_value"] for decision in decisions], classifier().decision_function(raw))


@pytest.mark.parametrize(("has_source_id", "unit"), [(True, "microvolts"), (False, "")])
def test_an_amplifier_that_disconnects_and_returns_and_then_ctrl_c(start, tmp_path, has_source_id, unit):
    raw, amplifier = start_amplifier(start, tmp_path, has_source_id, unit)
    online = start("-c", WITH_STATUS, "online", "model.bcicvc", "--json")
    onsets = np.round(100 * raw.annotations.onset)
    before, after = onsets + 80 < 800, onsets - 10 >= 1300
    amplifier.tell("0 800")
    online.until(lambda: len(online.records) == before.sum())
    amplifier.tell("restart")
    online.until(lambda: "The EEG has stopped" in online.err)
    online.until(lambda: f"no EEG | {before.sum()} decisions | 0 samples lost" in online.err)
    amplifier.tell(f"\n1300 {raw.n_times}")
    online.until(lambda: len(online.records) == before.sum() + after.sum())
    assert online.end(signal.SIGINT) == 0
    assert "Traceback" not in online.err
    assert ("It is taken as uV" in online.err) == (not unit)

    *decisions, summary = online.records
    assert summary["lost_samples"] == 500
    assert summary.items() <= logged(tmp_path, "end")[0].items()
    holed = raw.copy()
    holed.annotations.append(8, 5, "BAD_ACQ_SKIP")
    with pytest.warns(UserWarning, match="were dropped"):
        expected = classifier().decision_function(holed)
    assert_close([decision["decision_value"] for decision in decisions], expected, 1e-3)  # single precision


def test_several_streams_are_listed(start, tmp_path):
    _, amplifier = start_amplifier(start, tmp_path, True, "uV")
    amplifier.tell("second")
    amplifier.until(lambda: len(amplifier.records) == 2)
    online = start(*ONLINE)
    assert online.end() == 2
    assert all(part in online.err for part in ("'amplifier' (EEG, 8 channels", "'other amplifier'", "--eeg-stream"))


def test_the_example_of_a_stimulus_program_gets_its_symbol(start, tmp_path):
    speller().save(tmp_path / "model.bcicvc")
    recording("LEARN", n_repetitions=8)[0].save(tmp_path / "run_raw.fif")
    start(*REPLAY, "run_raw.fif", "--wait", 0)
    online = start(*ONLINE, "--marker-stream", "speller", "--adapt", "--wait", 200)
    program = start(ROOT / "examples" / "stimulus_program.py", "--symbols", 1, "--repetitions", 1)
    assert program.end() == 0, program.err
    assert online.end(signal.SIGINT) == 0
    (decision,) = logged(tmp_path, "decision")
    assert program.out.splitlines()[-1] == decision["predicted"]


def test_the_demo_spells_its_word(start):
    demo = start("-m", "bci_cvc", "demo", "--online")
    assert demo.end() == 0, demo.err
    assert "simulated EEG: HELLO" in demo.out


def test_a_model_from_one_run_spells_water_in_a_replay_of_the_next(start, tmp_path, data_folder):
    first, second = (data_folder / "raw" / "guger_speller" / f"sub-05_run-{run}_raw.fif" for run in (1, 2))
    start(*REPLAY, second, "--speed", 100, "--wait", 200)
    layout = grid_layout(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ0123", "456789"], first="columns")
    model = Speller(layout).fit(load_epochs(first, causal=True))
    model.save(tmp_path / "model.bcicvc")
    online = start(*ONLINE, "--wait", 200)
    online.until(lambda: online.out.count("\n") == 5)
    assert online.end(signal.SIGTERM) == 0
    assert online.out.endswith("Text: WATER\n")
    n_flashes = [decision["n_flashes"] for decision in logged(tmp_path, "decision")]
    assert n_flashes == model.predict(second)["n_flashes"].tolist()


def test_mistakes_are_found_before_any_stream_is_opened(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pylsl", None)
    epochs = load_epochs(recording("H")[0])
    epochs.save("a-epo.fif")
    ERPClassifier("lw").fit(epochs).save("zero-phase.bcicvc")
    classifier().save("model.bcicvc")
    Path("notes.txt").write_text("precious")
    for command, message in {
        "online zero-phase.bcicvc": "--causal",
        "online model.bcicvc --log notes.txt": "notes.txt",
        "online model.bcicvc --unit furlongs": "Choose from",
        "online model.bcicvc --pause 1": "no speller",
        "online model.bcicvc": "[online]",
        "replay a-epo.fif": "continuous recording",
        "replay a-epo.fif --speed 0": "above 0",
    }.items():
        status, _, error = cli(command)
        assert (status, message in error) == (2, True), error
    assert Path("notes.txt").read_text() == "precious"


def test_settings_that_liblsl_might_not_read_are_refused(tmp_path):
    environment = local_environment(tmp_path)
    with (tmp_path / "lsl_api.cfg").open("a") as file:
        file.write("# a comment")
    for wrong in (environment, {}):
        with pytest.raises(OSError, match="would use the network"):
            check_local(wrong)
