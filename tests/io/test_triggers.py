"""Which changes of a trigger line are events, and which annotations are the same events again."""

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from bci_cvc import evaluate, load_epochs
from bci_cvc.epochs import labels_of
from bci_cvc.recordings import _triggers
from tests.io import lab_files
from tests.io.lab_files import Quirks, simulate


def raw_with(line, notes=(), rate=100, name="STI 014"):
    noise = 1e-5 * np.random.default_rng(0).standard_normal(len(line))
    raw = mne.io.RawArray([noise, line], mne.create_info(["Cz", name], rate, ["eeg", "stim"]))
    return raw.set_annotations(mne.Annotations([at / rate for at, _ in notes], 0, [text for _, text in notes]))


def events_of(source, **options):
    epochs = load_epochs(source, **{"tmin": 0, "tmax": 0.01, "band": None} | options)
    name_of = {code: name for name, code in epochs.event_id.items()}
    return [(at, name_of[code]) for at, code in zip(epochs.metadata["sample"], epochs.events[:, 2], strict=True)]


def line_of(text):
    """From stretches such as ``0*20 3*5 1``: a value, and for how many samples."""
    stretches = [f"{word}*1".split("*")[:2] for word in text.split()]
    return np.concatenate([np.full(int(length), float(value)) for value, length in stretches])


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 2**16 - 1), st.integers(1, 30)), min_size=4, max_size=30))
def test_clean_pulses_agree_with_mne(pulses):
    raw = raw_with(line_of(" ".join(f"0*{rest} {code}*{width}" for rest, code, width in pulses) + " 0*200"))
    assert events_of(raw) == [(at, str(code)) for at, _, code in mne.find_events(raw, shortest_event=1)]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        pytest.param("0*9 2*5 258*5 2*5 0*9", "9:2 14:258", id="a press within a code"),
        pytest.param("0*9 2*5 6*5 2*5 0*9", "9:2 14:6", id="a press on a low bit"),
        pytest.param("0*9 2*5 12*5 2*5 0*9", "9:2 14:12", id="a press that is added"),
        pytest.param("0*9 2*5 258*5 256*5 0*9", "9:2 14:258", id="a press that outlasts the code"),
        pytest.param("0*9 2*5 0*5 256*5 258*5 2*5 0*9", "9:2 19:256 24:2", id="a code during a press"),
        pytest.param("0*9 1*5 257*2 1*2 513*2 1*2 0*9", "9:1 14:257 18:513", id="two buttons"),
        pytest.param("0*9 16*5" + " 17*2 16*5" * 4 + " 0*5", "9:16 14:17 21:17 28:17 35:17", id="a block"),
        pytest.param("768*40 769*3 513*3 769*3 768*40", "40:769 43:513", id="a button pulls its line down"),
        pytest.param("0*9 2*5 12*5 10*5 0*9", "9:2 14:12", id="an added press outlasts the code"),
        pytest.param("0*9 3*4 1*5 0*9 1*9 0*9", "9:3 27:1", id="a press begins with the code"),
        pytest.param("0*9 1*2 3*9 2*2 0*9 3*9 1*4 0*9", "9:3 31:3", id="bits are several samples late"),
        pytest.param("0*9 3*5 1*5 0*9 1*5 0*9", "9:3 14:1 28:1", id="a whole pulse follows another"),
        pytest.param("0*2 1*40 0 2*9 0 1*40 0 1*40 0*2", "2:1 43:2 53:1 94:1", id="one code fills most of the time"),
        pytest.param("0*9 1*3 0*9 1*3 0*9 2*5 258*5 2*5 0*9 257*3 0*9", "9:1 21:1 33:2 38:258 57:257", id="code 257"),
        pytest.param("0*9 1 3 7*9 6 4 0*9", "9:7", id="bits settle one by one"),
        pytest.param("0*9 2 5*9 3 0*9", "9:5", id="a smoothed step"),
        pytest.param("0*9 1*9 3 2*9 0*9", "9:1 18:2", id="bits settle between two codes"),
        pytest.param("0*9 1 0*9 3*9 0*9", "9:1 19:3", id="a true pulse of one sample"),
        pytest.param("0*9 2*9 1*9 0*9", "9:2 18:1", id="a lower code follows at once"),
        pytest.param("0*9 1*9 3*9 1*9 2*9 3*9 2*9 1*9", "9:1 18:3 27:1 36:2 45:3 54:2 63:1", id="codes are held"),
        pytest.param("255*30 1*2 255*30 2*2 255*30", "30:1 62:2", id="idle at 255"),
        pytest.param("0*2 255*30 254*2 255*30 253*2 255*30", "32:254 64:253", id="an inverted port starts up"),
        pytest.param("-1*30 1*2 -1*30 2*2 -1*30", "30:1 62:2", id="idle at -1"),
        pytest.param("64*4 65*9 64*4 66*9 64*4", "4:65 17:66", id="a stuck bit under long codes"),
        pytest.param("1*3 0*9 1*9 0*9", "12:1", id="a code began before the recording"),
        pytest.param("1*5 0*9 1*5 0*9", "0:1 14:1", id="a code begins with the recording"),
        pytest.param("0*9 1*3 nan*2 1*3 0*9", "9:1", id="missing samples within a code"),
        pytest.param("nan*9 1 nan*9 1 nan*9", "9:1 19:1", id="NaN is the idle level"),
    ],
)
def test_lines_as_hardware_makes_them(line, expected):
    assert " ".join(f"{at}:{name}" for at, name in events_of(raw_with(line_of(line)))) == expected


def test_a_pulse_of_one_sample_is_no_slope_to_the_press_that_follows():
    with pytest.warns(UserWarning, match="2 is by 256"):
        assert events_of(raw_with(line_of("0*9 2 0*9 2 256*9 0*9")), events=[2]) == [(9, "2"), (19, "2")]


@pytest.mark.parametrize(("n_plain", "n_held"), [(12, 6), (6, 30)])
def test_trials_under_a_bit_that_stays_are_not_lost_in_silence(n_plain, n_held):
    raw = raw_with(line_of("0*20 1*2 0*20 2*2 " * n_plain + "0*20 " + "128*20 129*2 128*20 130*2 " * n_held + "128*20"))
    with pytest.warns(UserWarning, match=f"{2 * n_held} triggers.*129 for 1, 130 for 2"):
        assert len(events_of(raw, events=[1, 2])) == 2 * n_plain
    assert len(events_of(raw, events={"a": [1, 129], "b": [2, 130]})) == 2 * (n_plain + n_held)


def test_a_code_on_two_lines_is_reported():
    line, samples, _ = trials()
    raw = raw_with(line, name="Trigger").add_channels([raw_with(np.roll(line > 0, 45), name="Button").pick([1])])
    with pytest.warns(UserWarning, match="Trigger, Button each have the code 1"):
        events_of(raw, events=[1, 2])
    assert [at for at, _ in events_of(raw, events=[1, 2], stim_channel="Trigger")] == samples.tolist()


def test_annotations_on_a_clock_that_drifts_are_still_the_same_trials():
    line, samples, _ = trials()
    notes = [(at + number // 2, f"{line[at]:g}") for number, at in enumerate(samples)]
    assert events_of(raw_with(line, notes[1:])) == notes


@pytest.mark.parametrize("joined", ["1:7", "1;7", "1 7", "1, 7", "block|1"])
def test_events_that_share_a_cell_keep_their_codes(joined):
    raw = raw_with(np.zeros(100), [(10, "1"), (20, joined), (30, "2")])
    assert events_of(raw, events=[1, 2]) == [(10, "1"), (20, "1"), (30, "2")]
    assert events_of(raw, events=[joined]) == [(20, joined)]
    epochs = load_epochs(raw, tmin=0, tmax=0.01, band=None)
    assert labels_of(epochs, epochs, classes=["1", joined]).codes.tolist() == [0, 1]


def test_a_long_span_among_the_trials_of_a_class_called_bad_is_none_of_them():
    notes = [(100 * number, ["good", "bad"][number % 2]) for number in range(1, 11)]
    raw = raw_with(np.zeros(1200), notes)
    raw.annotations.append(1.5, 1, "bad")
    assert events_of(raw, events=["good", "bad"]) == notes[:1] + notes[2:]


@pytest.mark.parametrize(("fixation", "length"), [(3, 5), (255, 30), (10, 4)])
def test_a_stimulus_may_follow_its_fixation_with_no_reset(fixation, length):
    raw = raw_with(line_of(f"0*9 {fixation}*{length} 1*12 0*9 {fixation}*{length} 2*12 " * 6 + "0*9"))
    assert [int(name) for _, name in events_of(raw)] == [fixation, 1, fixation, 2] * 6


def test_a_code_that_looks_like_settling_is_an_event_for_those_who_ask():
    with pytest.warns(UserWarning, match="codes 1, 2 occur only"):
        assert events_of(raw_with(line_of("0*9 1 3*9 0*9 2 3*9 0*9")), events=[1, 2]) == [(9, "1"), (28, "2")]


@pytest.mark.parametrize("delay", [0, 8])
def test_a_note_on_most_trials_of_one_code_removes_none(delay):
    line, samples, _ = trials()
    raw = raw_with(line, [(at + delay, "hit") for at in samples[line[samples] == 2][:15]])
    assert events_of(raw, events=[1, 2]) == [(at, f"{line[at]:g}") for at in samples]


def test_markers_that_a_recorder_wrote_while_bits_settled_are_left_out():
    notes = [(50 * number, "13"[number % 2]) for number in range(1, 11)]
    early = [(at - 1, "1") for at, name in notes if name == "3"]
    with pytest.warns(UserWarning, match="5 markers.*1 does before 3"):
        assert events_of(raw_with(np.zeros(600), notes + early)) == notes
    pairs = sorted(early + notes[::2])
    assert events_of(raw_with(np.zeros(600), pairs)) == pairs


def test_a_tables_trigger_line_may_rest_in_empty_cells(tmp_path):
    recording = simulate(quirks=Quirks(buttons=True))
    path = lab_files.csv(recording, tmp_path)
    pd.read_csv(path).replace({"marker": {0: np.nan}}).to_csv(path, index=False)
    assert [at for at, _ in events_of(path, events=[1, 3])] == recording.samples.tolist()


def test_clean_codes_that_share_their_high_bits_are_no_presses():
    codes = [1] + [200] * 30 + [201] * 4
    raw = raw_with(line_of(" ".join(f"0*9 {code}*3" for code in codes) + " 0*9"))
    assert [int(name) for _, name in events_of(raw)] == codes


@pytest.mark.parametrize("button", [4, 8, 4096])
def test_presses_on_codes_that_are_held_until_the_next(button):
    line = line_of("0*5 " + f"1*9 {1 + button}*3 1*9 2*9 {2 + button}*3 2*9 " * 10)
    assert events_of(raw_with(line), events=[1, 2]) == [(5 + 21 * n, "12"[n % 2]) for n in range(20)]


def test_an_idle_level_is_an_event_for_those_who_ask():
    raw = raw_with(line_of("0*5 1*40 2*5 1*50 2*5 1*30"))
    assert [name for _, name in events_of(raw, events=[1, 2])] == list("12121")


def test_at_a_high_rate_bits_take_several_samples_to_settle():
    assert events_of(raw_with(line_of("0*99 1*3 3*50 2*2 0*99"), rate=5000)) == [(99, "3")]


def test_a_glitch_that_settling_does_not_explain_is_reported():
    with pytest.warns(UserWarning, match="last one sample.*7 is by 3"):
        assert events_of(raw_with(line_of("0*9 7 3*9 0*9"))) == [(9, "7"), (10, "3")]


@pytest.mark.parametrize("name", ["stim", "eeg", "data"])
def test_a_channel_may_be_named_as_a_type(name):
    raw = raw_with(line_of("0*9 1*3 0*9"), name=name)
    assert events_of(raw) == events_of(raw, stim_channel=name, channels=["Cz", name]) == [(9, "1")]


def test_a_line_is_read_in_pieces_and_alone(tmp_path, monkeypatch):
    recording, sizes, get_data = simulate(), [], mne.io.BaseRaw.get_data
    path = lab_files.fif(recording, tmp_path)
    monkeypatch.setattr(_triggers, "_PIECE_FLOATS", 5 * 70)
    monkeypatch.setattr(mne.io.BaseRaw, "get_data", lambda *a: sizes.append(get_data(*a).size) or get_data(*a))
    found = _triggers.find_triggers(mne.io.read_raw(path), path, None, ())
    assert found["sample"].tolist() == recording.samples.tolist()
    assert max(sizes) == 70


@pytest.mark.parametrize("name", ["Trigger", "Marker", "DIN"])
@pytest.mark.parametrize("line_rate", [25, 400])
def test_a_line_at_another_rate_does_not_ring(name, line_rate, tmp_path):
    recording = simulate(quirks=Quirks(name))
    epochs = load_epochs(lab_files.edf(recording, tmp_path, line_rate=line_rate), stim_channel=name)
    late = epochs.metadata["sample"] / epochs.info["sfreq"] - recording.samples / 100
    assert epochs.events[:, 2].tolist() == recording.codes.tolist()
    assert late.round(6).between(0, 1 / line_rate, inclusive="left").all()


def test_biosemis_own_bits_are_no_events(tmp_path):
    recording, whole = simulate(), (-(2**23), 2**23 - 1)
    state = np.where(np.arange(len(recording.line)) % 700 < 300, 2**20, 2**16 - 2**23)
    status = edfio.BdfSignal.from_digital(
        (recording.line + state).astype(np.int32),
        100,
        label="Status",
        physical_range=(-262144, 262143),
        digital_range=whole,
    )
    edfio.Bdf([edfio.BdfSignal(recording.data[0], 100, label="Cz"), status]).write(tmp_path / "a.bdf")
    assert events_of(tmp_path / "a.bdf") == list(zip(recording.samples, map(str, recording.codes), strict=True))


def trials(spacing=100, n=40):
    samples, codes = 100 + spacing * np.arange(n), np.random.default_rng(1).permutation(np.arange(n) % 2 + 1)
    line = np.zeros(samples[-1] + 200)
    line[samples] = codes
    return line, samples, np.array(["", "a", "b"])[codes]


def test_a_delay_of_most_of_the_time_between_flashes_pairs_the_right_ones():
    line, samples, names = trials(spacing=8)
    notes = list(zip(samples + 6, names, strict=True))
    assert events_of(raw_with(line, notes)) == notes
    assert events_of(raw_with(line, notes), events=[2]) == [note for note in notes if note[1] == "b"]


def test_annotations_may_jitter_around_their_triggers():
    line, samples, names = trials()
    notes = list(zip(samples + np.random.default_rng(0).integers(1, 5, 40), names, strict=True))
    assert events_of(raw_with(line, notes)) == notes


def test_a_cue_before_each_trigger_stays_an_event_of_its_own():
    line, samples, names = trials()
    raw = raw_with(line, list(zip(samples - 30, names, strict=True)))
    assert [at for at, _ in events_of(raw, events=[1, 2])] == samples.tolist()
    assert [at for at, _ in events_of(raw, events=["a", "b"])] == (samples - 30).tolist()


def test_an_annotation_that_says_less_than_its_trigger_is_joined_with_it():
    line, samples, _ = trials()
    found = events_of(raw_with(line, [(at + 2, "flash") for at in samples]))
    assert found == [(at + 2, f"{line[at]:g}/flash") for at in samples]


def test_a_note_on_a_few_trials_renames_no_others():
    line, samples, _ = trials()
    found = events_of(raw_with(line, [(at, "blink") for at in samples[line[samples] == 1][:3]]))
    assert sorted(name for _, name in found) == ["1"] * 17 + ["1/blink"] * 3 + ["2"] * 20


def test_a_rare_name_for_a_code_removes_no_trial():
    line, samples, names = trials(n=80)
    names[np.flatnonzero(names == "b")[:3]] = "c"
    assert len(events_of(raw_with(line, list(zip(samples, names, strict=True))), events=[1, 2])) == 80


def test_trials_that_were_taken_out_of_the_annotations_stay_out():
    line, samples, names = trials()
    notes = list(zip(samples, names, strict=True))[5:]
    with pytest.warns(UserWarning, match="but for 5.*stim_channel"):
        assert events_of(raw_with(line, notes), events={"a": 1, "b": 2}) == notes
    assert len(events_of(raw_with(line, notes), stim_channel="STI 014")) == 40


def test_a_sidecar_decides_which_trials_there_are(tmp_path):
    recording = simulate(quirks=Quirks(delay=15))
    root = lab_files.bids(recording, tmp_path, rows=slice(15, None))
    assert [at for at, _ in events_of(root)] == recording.samples[15:].tolist()


def test_the_same_codes_are_the_same_trials_however_late():
    line, samples, _ = trials(spacing=200)
    notes = [(at + 70, f"{line[at]:g}") for at in samples]
    assert events_of(raw_with(line, notes)) == notes


def test_an_event_id_does_not_take_a_trial_by_its_name_and_again_by_its_code():
    line, samples, names = trials()
    notes = list(zip(samples + 20, names, strict=True))
    assert events_of(raw_with(line, notes), events={"a": 1, "b": 2}) == notes


def test_a_run_with_bare_triggers_takes_the_names_of_the_others(tmp_path):
    lab_files.fif(simulate(0, Quirks(delay=0)), tmp_path, "1")
    lab_files.fif(simulate(1), tmp_path, "2")
    epochs = load_epochs(tmp_path)
    assert (epochs.event_id, len(epochs)) == ({"deviant": 3, "standard": 1}, 48)


@pytest.mark.filterwarnings("ignore:.*occur only")
def test_a_code_that_looks_like_settling_is_an_event_if_it_is_named_as_a_class(tmp_path):
    raw_with(line_of("0*99 1 3*9 0*99 2 3*9 " * 15 + "0*99")).save(tmp_path / "brief_raw.fif")
    result = evaluate(tmp_path / "brief_raw.fif", "lw", classes=[1, 2])
    assert result.confusion_matrix.sum(axis=1).tolist() == [15, 15]
    with pytest.raises(ValueError, match="matches no epoch"):
        evaluate(tmp_path / "brief_raw.fif", "lw", classes=[3, 4])
