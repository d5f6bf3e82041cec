"""The parts of ``online`` and ``replay`` that need no stream."""

import io
import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from bci_cvc import ERPClassifier, load_epochs
from bci_cvc.online import Console
from bci_cvc.online._decision import Decision
from bci_cvc.online._log import Log
from bci_cvc.online._replay import marker_texts
from bci_cvc.online._stimuli import Stimuli
from bci_cvc.options.reading import Reading
from bci_cvc.recordings import read_playback
from tests.helpers import assert_close
from tests.online.streams import classifier, play, recording, values_of


def replayed(model, source, **reading):
    playback = read_playback(source, Reading(**reading))
    stream = SimpleNamespace(ch_names=playback.info["ch_names"], info=playback.info)
    markers = list(zip(playback.events["time"], marker_texts(playback, None), strict=True))
    return play(model, stream, markers, samples=playback.samples, times=playback.times, chunks=[331])[0]


@pytest.mark.filterwarnings("ignore:.*dropped")
def test_a_replay_keeps_the_gaps_and_boundaries_of_a_cropped_recording():
    raw = recording("HI")[0].copy().crop(1.5)
    raw[2, 500:520] = np.nan
    raw.annotations.append(15, 0, "BAD boundary")
    assert_close(values_of(replayed(classifier(), raw)), classifier().decision_function(raw))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "events"),
    [("muse_p300/run-1.csv", None), ("formats/eeg3_1.dat", None), ("physionet/S001R04.edf", ["T1", "T2"])],
)
def test_a_replay_of_a_real_file_gives_its_offline_values(data_folder, name, events):
    path = data_folder / "raw" / name
    model = ERPClassifier("spatiotemporal").fit(load_epochs(path, events=events, causal=True, reference="average"))
    assert_close(values_of(replayed(model, path, events=events)), model.decision_function(path))


def test_a_replay_sends_a_spellers_details():
    raw, flashes = recording("H")
    playback = read_playback(raw, Reading(metadata=flashes))
    first = flashes.iloc[0]
    expected = {"event": first["trial_type"], "stimulus": first["stimulus"], "selection": 0}
    assert json.loads(marker_texts(playback, None)[0]) == expected
    with pytest.raises(ValueError, match="stimulus"):
        marker_texts(playback, ["stimulis"])


@pytest.mark.parametrize(("events", "taken"), [(None, [1, 1, 1, 1, 1, 1]), (["face", "12"], [1, 1, 1, 0, 0, 0])])
def test_a_classifier_takes_the_listed_markers_and_names_others_once(events, taken):
    notices = []
    stimuli = Stimuli(events, ["face", "house"], lambda kind, message: notices.append(message))
    markers = ["face/left", '{"event": "face"}', 12, "pause", "pause", '{"trial": 3}']
    assert [stimuli.include(marker) for marker in markers] == taken
    assert len(notices) == 2


def test_the_status_line_on_a_terminal_makes_way_for_a_decision(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    console = Console(terminal, as_json=False)
    console.status("delay 3 ms")
    console.decision(Decision(12.5, "S 1", "target", 0.9, 2.2))
    assert terminal.getvalue() == "delay 3 ms\r          \r12.500  S 1 -> target  (p = 0.900)\n"


def test_a_log_with_a_torn_line_goes_on_in_a_new_one(tmp_path):
    path = tmp_path / "log.jsonl"
    path.write_text('{"kind": "start", "ti')
    log = Log(str(path))
    log.write("decision", {"decision_value": np.array([1.0, 2.0])})
    assert json.loads(path.read_text().splitlines()[1])["decision_value"] == [1, 2]
    log.close()
