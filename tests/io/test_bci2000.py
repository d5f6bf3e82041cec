import json

import numpy as np
import pytest

from bci_cvc import evaluate, load_epochs
from tests.helpers import assert_close
from tests.io.writers import bci2000, events_of, opened

SIGNAL = np.random.default_rng(0).integers(-300, 300, (1500, 3))
MATRIX = {
    "TargetDefinitions": "6 { Display Enter } A A B B Space %20 Back <BS> %% %% % %",
    "NumMatrixRows": "1 2",
    "NumMatrixColumns": "1 3",
}
CODES = [3, 1, 5, 2, 4, 4, 2, 1, 3, 5]
ONSETS = [100 + 50 * n + 400 * (n // 5) for n in range(10)]


def speller_states(targets=(1, 4)):
    states = {name: np.zeros(1500, int) for name in ("StimulusCode", "StimulusType", "PhaseInSequence")}
    for onset, code in zip(ONSETS, CODES, strict=True):
        states["StimulusCode"][onset : onset + 10] = code
        states["StimulusType"][onset : onset + 10] = code in targets
        states["PhaseInSequence"][onset : onset + 50] = 2
    return states


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "a.dat").write_bytes(content)
        return tmp_path / "a.dat"

    return write


@pytest.mark.parametrize("sample_type", ["int16", "int32", "float32"])
def test_gains_offsets_and_names_are_the_headers(file, sample_type):
    header = {
        "SourceChGain": "3 0.5 2muV 1e-3mV",
        "SourceChOffset": "{ a b c } 0 10 -4",
        "ChannelNames": "2 Cz My%20Pz",
    }
    raw = opened(file(bci2000(SIGNAL, {}, sample_type, **header))).recording
    assert (raw.ch_names, raw.info["sfreq"], raw.preload) == (["Cz", "My Pz", "Ch3"], 100, False)
    expected = ((SIGNAL - [0, 10, -4]) * [0.5e-6, 2e-6, 1e-6]).T
    assert_close(raw.get_data(), expected)
    assert_close(raw.pick(["Ch3", "Cz"]).get_data(start=7, stop=90), expected[[2, 0], 7:90])


def test_flashes_know_their_selection_and_what_they_lit(file):
    epochs = load_epochs(file(bci2000(SIGNAL, speller_states(), **MATRIX)), band=None)
    assert epochs.metadata["sample"].tolist() == ONSETS
    assert epochs.metadata["stimulus"].tolist() == CODES
    assert epochs.metadata["selection"].tolist() == [1] * 5 + [2] * 5
    assert epochs["target"].metadata["stimulus"].tolist() == [1, 4, 4, 1]
    lit = dict(zip(CODES, map(json.loads, epochs.metadata["symbols"]), strict=True))
    assert (lit[1], lit[3], lit[4]) == (["A", "B", " "], ["A", "<BS>"], ["B", "%"])


def test_free_spelling_has_flashes_but_no_targets(file):
    epochs = load_epochs(file(bci2000(SIGNAL, speller_states(targets=()), **MATRIX)), band=None)
    assert list(epochs.event_id) == ["flash"]
    assert epochs.metadata["stimulus"].tolist() == CODES


def test_version_1_gives_its_matrix_size_as_a_number_and_not_a_list(file):
    epochs = load_epochs(file(bci2000(SIGNAL, speller_states(), NumMatrixRows="8 6 0 6")), band=None)
    assert epochs["target"].metadata["stimulus"].tolist() == [1, 4, 4, 1]


def test_other_stimuli_keep_their_codes_even_without_a_pause(file):
    states = {"StimulusCode": np.repeat([0, 7, 7, 300, 0], 300), "StimulusBegin": np.arange(1500) % 300 < 8}
    assert events_of(opened(file(bci2000(SIGNAL, states))).recording) == [(300, "7"), (600, "7"), (900, "300")]


def test_any_state_can_hold_the_events(file):
    path = file(bci2000(SIGNAL, {"Key": np.repeat([0, 260, 0, 65, 0], 300)}))
    assert load_epochs(path, stim_channel="Key", band=None).events[:, 2].tolist() == [260, 65]


def test_a_recording_that_was_cut_short_is_read_with_a_warning(file):
    with pytest.warns(UserWarning, match="truncated.*1,499 whole"):
        assert opened(file(bci2000(SIGNAL, {})[:-3])).recording.n_times == 1499


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bci2000(SIGNAL, {})[:30], "truncated"),
        (bci2000(SIGNAL, {})[:200], "truncated: its header claims"),
        (bci2000(SIGNAL, {}).replace(b"SourceCh= 3", b"SourceCh= 99999999"), "limit is 4,096"),
        (bci2000(SIGNAL, {}, SourceChGain="2 1 1"), "2 entries for 3 channels"),
        (bci2000(SIGNAL, {}, SourceChGain="9999999999 1"), "fewer than the 9999999999"),
        (bci2000(SIGNAL, {}, SamplingRate="fast"), "SamplingRate holds 'fast'"),
        (b"1,2,3\n", "not a BCI2000 file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_foreign_file_names_the_cause(file, content, message):
    with pytest.raises(ValueError, match=message):
        load_epochs(file(content))


@pytest.mark.filterwarnings("ignore:Gross artifacts")
def test_the_sample_runs_spell_their_text_and_decode(data_folder):
    runs = data_folder / "raw" / "formats" / "eeg3_*.dat"
    epochs = load_epochs(runs)
    assert (epochs.ch_names, epochs.info["sfreq"]) == (["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"], 256)
    selections = epochs["target"].metadata.groupby(["run", "selection"])["symbols"]
    spelled = [set.intersection(*(set(json.loads(lit)) for lit in symbols)) for _, symbols in selections]
    assert spelled == [{symbol} for symbol in "T3OF6MK?"]
    assert evaluate(epochs).roc_auc > 0.9
