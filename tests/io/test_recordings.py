import shutil

import mne
import mne_bids
import numpy as np
import pytest

from bci_cvc import compare, evaluate, load_epochs
from tests.helpers import CHANNELS, assert_close, make_epochs, make_raw


def write(raw, folder, kind, name="a"):
    if kind == "fif":
        raw.save(path := folder / f"{name}_raw.fif")
    elif kind == "bids":
        target = mne_bids.BIDSPath(subject=name, task="oddball", datatype="eeg", root=(path := folder / "bids"))
        event_id = {name: 7 + at for at, name in enumerate(sorted(set(raw.annotations.description)))}
        mne_bids.write_raw_bids(raw, target, event_id=event_id, format="BrainVision", allow_preload=True)
    else:
        mne.export.export_raw(path := folder / f"{name}.{kind}", raw)
    return path


def counts(epochs):
    return {name: int(np.sum(epochs.events[:, 2] == code)) for name, code in epochs.event_id.items()}


@pytest.mark.parametrize("kind", ["fif", "edf", "bdf", "vhdr", "set", "bids"])
def test_every_format_gives_what_mne_gives_by_hand(kind, tmp_path):
    raw = make_raw()
    events, event_id = mne.events_from_annotations(raw)
    expected = mne.Epochs(raw.copy().filter(0.5, 20), events, event_id, -0.1, 0.8, baseline=None)
    epochs = load_epochs(write(raw, tmp_path, kind))
    assert_close(epochs.get_data(), expected.get_data(), 1e-3)
    assert np.array_equal(epochs.events[:, 2] == epochs.event_id["target"], events[:, 2] == event_id["target"])
    assert epochs.get_montage().ch_names == CHANNELS


def test_bi2012_gives_one_score_in_every_format(data_folder, tmp_path):
    raw = mne.io.read_raw(data_folder / "raw" / "bi2012_sub-01_raw.fif", preload=True)
    scores = [evaluate(write(raw, tmp_path, kind)).roc_auc for kind in ("fif", "edf", "vhdr", "set", "bids")]
    assert min(scores) >= 0.86
    assert np.ptp(scores) <= 0.01


def test_physionet_runs(data_folder):
    epochs = load_epochs(data_folder / "raw" / "physionet" / "*.edf", events=["T1", "T2"])
    assert epochs.metadata["run"].value_counts().to_dict() == {1: 15, 2: 15, 3: 15}
    assert epochs.ch_names[:2] == ["FC5", "FC3"]
    assert np.isfinite([channel["loc"][:3] for channel in epochs.info["chs"]]).all()
    with pytest.raises(ValueError, match=r"T0 \(42\), T1 \(23\), T2 \(22\).*--classes"):
        evaluate(data_folder / "raw" / "physionet")


@pytest.mark.parametrize("kind", ["fif", "edf", "vhdr", "set"])
def test_bad_spans_and_boundaries_drop_epochs_and_are_no_classes(kind, tmp_path):
    raw = make_raw()
    raw.annotations.append([10.2, 20.5, 30.85], [1.0, 0, 5], ["BAD_blink", "boundary", "boundary"])
    epochs = load_epochs(write(raw, tmp_path, kind))
    assert set(epochs.event_id) == {"nontarget", "target"}
    assert set(range(200, 6200, 100)) - set(epochs.metadata["sample"]) == {1000, 1100, 2000}


@pytest.mark.parametrize("dated", [False, True])
def test_a_cropped_recording_keeps_its_events_and_spans_in_place(dated, tmp_path):
    raw = make_raw()
    raw.annotations.append(20.2, 0.1, "BAD")
    raw.set_meas_date(1e9 if dated else None)
    epochs = load_epochs(write(raw.copy().crop(10.5), tmp_path, "fif"), band=None)
    assert set(range(1100, 6200, 100)) - set(epochs.metadata["sample"]) == {2000}
    assert_close(epochs.get_data()[0], raw.get_data()[:, 1090:1181], 1e-6)


def with_triggers(raw, name, kind):
    values = np.zeros((1, raw.n_times))
    for onset, text in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        values[0, round(100 * onset) :][:3] = 2 if text == "target" else 1
    return raw.copy().add_channels([mne.io.RawArray(values, mne.create_info([name], 100, kind))])


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [("STI 014", "stim", {}), ("Trigger", "eeg", {}), ("X1", "eeg", {"stim_channel": "x1"})],
)
def test_a_stim_channel_gives_the_events_and_is_never_a_feature(name, kind, options, tmp_path):
    path = write(with_triggers(make_raw(), name, kind).set_annotations(None), tmp_path, "fif")
    epochs = load_epochs(path, events={"rare": 2, "usual": "1"}, **options)
    assert counts(epochs) == {"rare": 30, "usual": 30}
    assert evaluate(epochs).channels == CHANNELS


def test_annotations_that_repeat_the_triggers_name_them(tmp_path):
    epochs = load_epochs(write(with_triggers(make_raw(), "STI 014", "stim"), tmp_path, "fif"))
    assert (len(epochs), epochs.event_id) == (60, {"nontarget": 1, "target": 2})


def test_brainvision_markers_by_name_or_number(tmp_path):
    path = write(make_raw(names=["Stimulus/S  1", "Stimulus/S 12", "Response/R  1"]), tmp_path, "vhdr")
    assert counts(load_epochs(path, events={"a": "S1", "b": 12})) == {"a": 20, "b": 20}


def test_a_number_never_selects_by_an_invented_code(tmp_path):
    path = write(make_raw(names=["T0", "T1", "T2"]), tmp_path, "fif")
    with pytest.raises(ValueError, match=r"matches no epoch.*T0 \(20\)"):
        evaluate(path, classes=[1, 2])


def test_events_at_one_sample_become_tags(tmp_path):
    raw = make_raw()
    raw.annotations.append([2.0, 3.0], 0, ["block", raw.annotations.description[1]])
    assert evaluate(write(raw, tmp_path, "fif"), classes=["target", "nontarget"]).confusion_matrix.sum() == 60


def test_missing_samples_do_not_spread(tmp_path):
    raw = make_raw()
    raw._data[1, 1040:1045] = np.nan
    with pytest.warns(UserWarning, match="5 samples are missing.*Cz"):
        epochs = load_epochs(write(raw, tmp_path, "fif"))
    assert len(epochs) == 59
    assert np.isfinite(epochs.get_data()).all()


def test_runs_are_joined_by_name_in_natural_order(tmp_path):
    second = make_raw(20, names=["target"], seed=1).reorder_channels(CHANNELS[::-1])
    second.info["bads"] = ["Oz"]
    paths = [write(make_raw(), tmp_path, "fif", "run-2"), write(second, tmp_path, "fif", "run-10")]
    epochs = load_epochs(tmp_path)
    assert counts(epochs) == {"nontarget": 30, "target": 50}
    assert epochs.metadata["run"].tolist() == [1] * 60 + [2] * 20
    assert epochs.info["bads"] == ["Oz"]
    assert_close(epochs.get_data(CHANNELS)[60:], load_epochs(paths[1]).get_data(CHANNELS))


def test_runs_that_do_not_belong_together_are_refused(tmp_path):
    first = write(make_raw(), tmp_path, "fif")
    with pytest.raises(ValueError, match="same data"):
        load_epochs([first, shutil.copy(first, tmp_path / "copy_raw.fif")])
    with pytest.raises(ValueError, match="only one of them has the channels Oz"):
        load_epochs([first, write(make_raw().drop_channels("Oz"), tmp_path, "fif", "b")])
    with pytest.raises(ValueError, match="100 and 50 Hz"):
        load_epochs([first, write(make_raw().resample(50), tmp_path, "fif", "c")])


@pytest.mark.parametrize("name", ["any-name.fif", "a.set"])
def test_files_of_epochs_are_not_filtered_again(epochs, name, tmp_path):
    epochs.save(tmp_path / name) if name.endswith(".fif") else epochs.export(tmp_path / name)
    loaded = load_epochs(tmp_path / name)
    assert_close(loaded.get_data(), epochs.get_data(), 1e-6)
    assert np.array_equal(loaded.events[:, 2] == loaded.event_id["a"], epochs.events[:, 2] == 1)
    assert load_epochs(tmp_path / name, tmax=0.2).tmax == pytest.approx(0.2)
    with pytest.raises(ValueError, match="too short to filter"):
        load_epochs(tmp_path / name, band=(1, 10))
    with pytest.raises(ValueError, match="Keep tmin and tmax within"):
        load_epochs(tmp_path / name, tmax=0.8)


def test_files_of_epochs_are_joined_by_event_name(tmp_path):
    make_epochs(30, names="ab").save(tmp_path / "1-epo.fif")
    make_epochs(30, names="bca", seed=1).save(tmp_path / "2-epo.fif")
    assert counts(load_epochs(tmp_path)) == {"a": 25, "b": 25, "c": 10}


def test_bids_gives_subjects_bad_channels_and_the_sidecars_events(tmp_path):
    raw = make_raw()
    raw.info["bads"] = ["C3"]
    write(raw, tmp_path, "bids", "01")
    root = write(make_raw(seed=1), tmp_path, "bids", "02")
    [table] = root.glob("sub-01/eeg/*_events.tsv")
    table.write_bytes(table.read_bytes().replace(b"nontarget", b"standard"))
    epochs = load_epochs(root, subject=1)
    assert (epochs.info["bads"], epochs.event_id) == (["C3"], {"standard": 7, "target": 8})
    with pytest.raises(ValueError, match="several subjects: 01, 02"):
        load_epochs(root)
    with pytest.warns(UserWarning, match="different classes"):
        assert compare(root, ["lw"]).scores["subject"].tolist() == ["sub-01", "sub-02"]


@pytest.mark.parametrize("kind", ["fif", "edf", "bdf", "gdf", "vhdr", "set", "csv"])
@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 40], ids=["empty", "junk"])
def test_a_damaged_file_is_named(kind, content, tmp_path):
    (path := tmp_path / f"broken.{kind}").write_bytes(content)
    with pytest.raises(ValueError, match=f"broken.{kind}"):
        load_epochs(path)


def test_a_truncated_recording_does_not_pass_in_silence(tmp_path):
    fif, edf = (write(make_raw(), tmp_path, kind) for kind in ("fif", "edf"))
    for path in (fif, edf):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match="truncated"):
        load_epochs(fif)
    with pytest.warns(UserWarning, match="may be incomplete"):
        load_epochs(edf)


@pytest.mark.parametrize(("name", "size"), [("big.edf", 33 * 10**9), ("big.csv", 3 * 10**9)])
def test_an_oversized_file_is_refused_unread(name, size, tmp_path):
    with (tmp_path / name).open("wb") as file:
        file.truncate(size)
    with pytest.raises(ValueError, match=r"too large.*limit"):
        load_epochs(tmp_path / name)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (1, 60)}, "Nyquist"),
        ({"band": (20, 1)}, "lower frequency first"),
        ({"tmax": 800}, "in seconds"),
        ({"unit": "uV"}, "CSV and XDF files only"),
        ({"subject": "01"}, "BIDS"),
        ({"events": ["rare"]}, r"target \(30\)"),
    ],
)
def test_wrong_options_are_explained(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        load_epochs(write(make_raw(), tmp_path, "fif"), **options)
