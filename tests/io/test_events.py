"""Events keep their names, codes and details, in BIDS tables, paused EDF files and EEGLAB's epochs too."""

import json
import shlex
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io

import bci_cvc
from bci_cvc import ERPClassifier, evaluate, load_epochs
from bci_cvc.preprocessing import preprocessing_of
from bci_cvc.recordings import _cut, _samples, open_lazily
from tests.helpers import assert_close, make_epochs, make_raw
from tests.io import lab_files
from tests.io.lab_files import Quirks, simulate


def names_of(epochs):
    name_of = {code: name for name, code in epochs.event_id.items()}
    return [name_of[code] for code in epochs.events[:, 2]]


def rewrite_events(root, change):
    [file] = root.rglob("*_events.tsv")
    change(pd.read_csv(file, sep="\t")).convert_dtypes().to_csv(file, sep="\t", index=False, na_rep="n/a")
    return root


def test_the_columns_of_a_bids_table_are_labels_and_groups(tmp_path):
    def with_responses(table):
        responses = table.assign(onset=table["onset"] + 0.5, trial_type="response", value=9, trial=np.nan)
        stimuli = table.assign(side=["left", "None"] * 12, block=table.index // 8)
        return pd.concat([stimuli, responses]).sort_values("onset")

    recording = simulate()
    root = rewrite_events(lab_files.bids(recording, tmp_path), with_responses)
    for options in ({"reading": {"events": [1, 3]}}, {"classes": ["None", "left"]}):
        result = evaluate(root, "lw", y="side", groups="block", cv=3, **options)
        assert (result.classes, result.confusion_matrix.sum()) == (["None", "left"], 24)
    metadata = load_epochs(root, events=[1, 3]).metadata
    assert metadata["value"].tolist() == recording.codes.tolist()
    assert metadata["block"].dtype.kind == "i"


def test_details_follow_their_trials_past_dropped_epochs_and_to_the_triggers(tmp_path):
    root = lab_files.bids(simulate(quirks=Quirks(delay=3)), tmp_path)
    for options in ({}, {"stim_channel": "Trigger"}):
        assert load_epochs(root, tmin=-3, **options).metadata["trial"].tolist() == list(range(1, 24))


def test_a_value_that_differs_from_its_trigger_selects_the_same_trials(tmp_path):
    root = rewrite_events(lab_files.bids(simulate(), tmp_path), lambda table: table.assign(value=10 * table["value"]))
    assert load_epochs(root).event_id == {"standard": 10, "deviant": 30}
    assert np.array_equal(*(load_epochs(root, events=[code]).events[:, 0] for code in (3, 30)))
    assert evaluate(root, "lw", classes=[1, 3]).roc_auc == evaluate(root, "lw", classes=[10, 30]).roc_auc


def test_a_type_with_several_values_keeps_each_code(tmp_path):
    root = rewrite_events(lab_files.bids(simulate(), tmp_path), lambda table: table.assign(trial_type="stimulus"))
    epochs = load_epochs(root)
    assert (epochs.event_id, len(epochs)) == ({"stimulus/1": 1, "stimulus/3": 3}, 24)


def test_a_table_that_says_more_than_the_late_triggers_gives_each_trial_once(tmp_path):
    recording = simulate(quirks=Quirks(delay=8))
    root = lab_files.bids(recording, tmp_path)
    rewrite_events(root, lambda table: table.assign(trial_type=["old", "new"] * 12).drop(columns="value"))
    assert load_epochs(root).metadata["sample"].tolist() == recording.samples.tolist()


def test_a_boundary_that_eeglab_exported_as_a_value_drops_its_epoch(tmp_path):
    def with_boundary(table):
        boundary = {"onset": [table["onset"][4] + 0.3], "duration": 0, "value": "boundary"}
        return pd.concat([table, pd.DataFrame(boundary)])

    root = rewrite_events(lab_files.bids(simulate(), tmp_path), with_boundary)
    assert load_epochs(root).metadata["trial"].tolist() == [trial for trial in range(24) if trial != 4]


@pytest.mark.parametrize("first", [0, 1.0])
def test_a_table_beside_a_recording_without_events_gives_them(first, tmp_path):
    recording = replace(simulate(), line_name=None)
    recording.raw().crop(first).save(tmp_path / "a_raw.fif")
    table = pd.DataFrame({"onset": recording.samples / 100 - first, "value": recording.codes})
    table.to_csv(tmp_path / "a_events.tsv", sep="\t", index=False)
    assert load_epochs(tmp_path).events[:, [0, 2]].T.tolist() == [recording.samples.tolist(), recording.codes.tolist()]


@pytest.mark.parametrize("line", [None, "Trigger"])
def test_a_pause_in_edf_moves_no_trial_and_drops_the_one_it_cuts(line, tmp_path):
    recording = simulate(quirks=Quirks(line, delay=0))
    kept = [at for at in recording.samples if not at - 10 < 1200 <= at + 80]
    assert len(kept) == 23
    epochs = load_epochs(lab_files.paused_edf(recording, tmp_path, after=12), band=None)
    assert epochs.metadata["sample"].tolist() == kept
    assert_close(epochs.get_data("eeg")[-1], recording.data[:, kept[-1] - 10 : kept[-1] + 81], 2e-3)


def test_a_paused_file_that_mne_has_opened_is_reported(tmp_path):
    raw = mne.io.read_raw(lab_files.paused_edf(simulate(), tmp_path))
    with pytest.warns(UserWarning, match="paused.*Pass its path"):
        load_epochs(raw)


def test_a_bids_table_may_count_the_pauses_or_not(tmp_path):
    recording = simulate(quirks=Quirks(None))
    root = lab_files.bids(recording, tmp_path, lab_files.paused_edf)
    with pytest.warns(UserWarning, match="taken not to count the pauses"):
        assert load_epochs(root).metadata["sample"].tolist() == recording.samples.tolist()
    epochs = load_epochs(rewrite_events(root, lambda table: table.assign(onset=table["onset"] + 30.5)))
    assert epochs.metadata["sample"].tolist() == recording.samples.tolist()
    assert epochs.metadata["trial"].tolist() == list(range(24))


def eeglab_epochs(path, locking, following):
    """Each epoch holds a second event at 300 ms."""
    pairs, n_epochs, n_times = list(zip(locking, following, strict=True)), len(locking), 50
    events = [
        (name, n_times * number + at, number + 1.0)
        for number, pair in enumerate(pairs)
        for name, at in zip(pair, (11.0, 41.0), strict=True)
    ]
    epochs = np.empty(n_epochs, [("event", "O"), ("eventtype", "O"), ("eventlatency", "O")])
    for number, pair in enumerate(pairs):
        epochs[number] = (np.array([1, 2]) + 2 * number, np.array(pair, object), np.array([0.0, 300.0], object))
    fields = {"nbchan": 2.0, "pnts": float(n_times), "trials": float(n_epochs), "srate": 100.0}
    fields |= {"xmin": -0.1, "xmax": 0.39, "icawinv": [], "icasphere": [], "icaweights": [], "epoch": epochs}
    fields["data"] = 10 * np.random.default_rng(0).standard_normal((2, n_times, n_epochs))
    fields["chanlocs"] = np.array([("Cz",), ("Pz",)], [("labels", "O")])
    fields["event"] = np.array(events, [("type", "O"), ("latency", "O"), ("epoch", "O")])
    scipy.io.savemat(path, fields, appendmat=False)
    return path


def test_an_eeglab_epoch_is_named_after_its_event_at_time_zero(tmp_path):
    locking = np.random.default_rng(0).choice(["standard", "target"], 41).tolist()
    path = eeglab_epochs(tmp_path / "a.set", locking[:-1], locking[1:])
    assert names_of(load_epochs(path)) == locking[:-1]
    assert evaluate(path, "lw", classes=["target", "standard"]).confusion_matrix.sum() == 40


def test_eeglabs_numbers_are_codes(tmp_path):
    epochs = load_epochs(eeglab_epochs(tmp_path / "a.set", [20.0, 7.0] * 5, [1.0] * 10), events=[7])
    assert epochs.events[:, 2].tolist() == [7] * 5


def test_the_later_events_of_eeglab_epochs_can_be_the_classes(tmp_path):
    path = eeglab_epochs(tmp_path / "a.set", ["stimulus"] * 30, ["hit", "hit", "miss"] * 10)
    for options in ({}, {"classes": ["hit", "miss"]}, {"reading": {"events": {"a": "hit", "b": "miss"}}}):
        assert evaluate(path, "lw", **options).confusion_matrix.sum(axis=1).tolist() == [20, 10]
    assert names_of(load_epochs(path, events=["miss"])) == ["stimulus/miss"] * 10


def test_epochs_in_a_bids_data_set_have_its_bad_channels(tmp_path):
    lab_files.bids(simulate(), tmp_path, lambda _, folder: eeglab_epochs(folder / "a.set", "ab" * 5, "c" * 10))
    (tmp_path / "task-odd_channels.tsv").write_text("name\tstatus\nCz\tgood\nPz\tbad\n")
    epochs = load_epochs(tmp_path)
    assert (names_of(epochs), epochs.info["bads"]) == (["a", "b"] * 5, ["Pz"])


def test_a_stimulus_that_shares_its_sample_is_still_found_by_its_number(tmp_path):
    raw = make_raw(names=["Stimulus/S  1", "Stimulus/S  2"])
    raw.annotations.append(raw.annotations.onset[::4], 0, "Response/R  2")
    raw.save(path := tmp_path / "a_raw.fif")
    assert evaluate(path, "lw", classes=[1, 2]).confusion_matrix.sum(axis=1).tolist() == [30, 30]


@pytest.mark.parametrize("names", [("good", "bad"), ("fine", "Bad"), ("good_word", "bad_word"), ("centre", "edge")])
def test_a_class_may_be_called_as_a_span_is(names):
    raw = make_raw(names=names)
    raw.annotations.append(10.2, 0.1, "BAD_blink")
    epochs = load_epochs(raw)
    assert (set(epochs.event_id), len(epochs)) == (set(names), 59)


def test_marks_on_spoilt_trials_are_no_class_unless_they_are_asked_for():
    raw = make_raw()
    raw.annotations.append([10.2, 20.3], 0, "bad")
    assert len(load_epochs(raw)) == 58
    assert len(load_epochs(raw, events=["bad"])) == 2


@pytest.mark.parametrize(
    "names",
    [("go", "no/go", "rest"), ("-1", "1", "2"), ("a=1", "a=2", "it's"), ("left hand", "a,b", "c"), ("good", "bad")],
)
@pytest.mark.parametrize("n_events", [12, 30])
def test_the_command_that_inspect_suggests_runs(names, n_events, tmp_path, cli):
    make_raw(n_events, names).save(path := tmp_path / "my run_raw.fif")
    suggested = json.loads(cli(shlex.join(["inspect", str(path), "--json"]))[1])["next_command"]
    status, output, _ = cli(shlex.join([*shlex.split(suggested, comments=True)[1:], "--json"]))
    assert status == 0
    assert np.sum(json.loads(output)["confusion_matrix"]) == 2 * n_events // len(names)


@pytest.mark.parametrize("channels", [["Cz"], ["Pz", "Fz"], None])
@pytest.mark.parametrize("kind", ["raw", "lazy", "epochs"])
def test_a_projector_acts_on_all_channels_before_any_is_chosen(channels, kind, tmp_path, monkeypatch):
    monkeypatch.setattr(_cut, "MOST_FLOATS_TO_CUT", 0 if kind == "lazy" else np.inf)
    raw = make_raw().crop(0.5).set_eeg_reference(projection=True)
    expected = mne.Epochs(raw, tmin=-0.1, tmax=0.8, baseline=None).get_data(channels)
    saved = mne.Epochs(raw, tmin=-0.1, tmax=0.8, baseline=None, proj=False) if kind == "epochs" else raw
    saved.save(tmp_path / "a.fif")
    epochs = open_lazily(tmp_path / "a.fif", channels=channels, band=None)
    assert_close(epochs.get_data(), expected, 1e-6)
    assert preprocessing_of(epochs).reference == ("unknown" if channels else "average")
    classifier = ERPClassifier("lw").fit(epochs)
    assert_close(classifier.decision_function(tmp_path / "a.fif"), classifier.decision_function(epochs), 1e-4)


def test_a_sample_that_is_missing_in_a_projectors_other_channel_is_missing(monkeypatch):
    monkeypatch.setattr(_samples, "_CHUNK_FLOATS", 6 * 700)
    raw = make_raw().set_eeg_reference(projection=True)
    expected = load_epochs(raw, band=None).get_data("Cz")
    raw._data[0, 1040] = np.nan
    with pytest.warns(UserWarning, match="1 samples are missing"):
        assert_close(load_epochs(raw, channels=["Cz"], band=None).get_data(), np.delete(expected, 8, axis=0))


@pytest.mark.parametrize("unit", [1, 1000, np.timedelta64(1000, "ms")])
def test_continuous_labels_are_refused_with_the_remedy(unit):
    with pytest.raises(ValueError, match="continuous.*qcut"):
        evaluate(make_epochs(), y=np.random.default_rng(0).uniform(0.3, 0.9, 90).round(2) * unit)


@pytest.mark.parametrize("y", [pd.qcut(np.arange(90) % 10, 2), pd.to_datetime(["2020-01-01", "2020-01-02"] * 45)])
def test_intervals_and_dates_are_classes_that_can_be_saved(y, tmp_path):
    epochs = make_epochs()
    result = evaluate(epochs, "lw", y=y, groups=pd.cut(np.arange(90), 3), cv=3)
    result.save(tmp_path / "result")
    assert bci_cvc.load(tmp_path / "result").classes == result.classes
    assert set(result.predictions["predicted"]) == set(result.classes)
    assert evaluate(epochs, "lw", y=y, classes=list(y.unique())[::-1]).classes == result.classes[::-1]
