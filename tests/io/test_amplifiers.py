import json
import shutil
import struct
import sys

import mne
import numpy as np
import pytest

from bci_cvc import load_epochs
from bci_cvc.recordings._endings import recordings_among
from tests.helpers import assert_close
from tests.io.writers import bci2000, events_of, opened

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture
def folder(data_folder):
    return data_folder / "raw" / "formats"


def test_ant_and_neuroscan_share_an_ending(folder):
    ant, neuroscan = (opened(folder / name).recording for name in ("ant.cnt", "neuroscan.cnt"))
    assert_close(ant.get_data(), mne.io.read_raw_ant(folder / "ant.cnt").get_data())
    assert_close(neuroscan.get_data(), mne.io.read_raw_cnt(folder / "neuroscan.cnt", data_format="int16").get_data())
    assert events_of(neuroscan)[:2] == [(333, "7"), (1010, "7")]


def test_neuroscans_32_bits_are_recognized_without_a_count_of_samples(folder, tmp_path):
    content, start = (folder / "neuroscan.cnt").read_bytes(), 900 + 75 * 128
    (end,) = struct.unpack_from("<I", content, 886)
    wide = np.frombuffer(content[start:end], "<i2").astype("<i4").tobytes()
    header = content[:886] + struct.pack("<I", start + len(wide)) + content[890:start]
    (tmp_path / "a.cnt").write_bytes(header + wide + content[end:])
    assert_close(opened(tmp_path / "a.cnt").recording.get_data(), opened(folder / "neuroscan.cnt").recording.get_data())


@pytest.mark.parametrize(("name", "end"), [("ant.cnt", 200_000), ("ant.cnt", -4), ("neuroscan.cnt", 200_000)])
def test_a_truncated_cnt_file_is_refused(folder, tmp_path, name, end):
    (tmp_path / name).write_bytes((folder / name).read_bytes()[:end])
    with pytest.raises(ValueError, match="truncated: its header claims"):
        load_epochs(tmp_path / name)


def test_an_egi_folder_is_one_recording_with_each_event_once(folder, cli):
    path = folder / "egi_paused.mff"
    status, out, _ = cli(f"inspect {path} --json")
    assert (status, json.loads(out)["events"]["FIX+"]) == (0, 4)
    ours, theirs = opened(path).recording, mne.io.read_raw_egi(path)
    assert_close(ours.get_data(), theirs.get_data("eeg"))
    assert events_of(ours) == events_of(theirs)


COUNTS = np.random.default_rng(0).integers(-300, 300, (500, 2), dtype="<i2")


def test_nicolet(tmp_path):
    COUNTS.tofile(tmp_path / "a.data")
    (tmp_path / "a.head").write_text(
        "elec_names=[CZ,PZ]\nsample_freq=100\nconversion_factor=0.5\nnum_channels=2\nnum_samples=500\n"
        "start_ts=2020-01-01 10:00:00.000\nrec_id=1\nadm_id=1\npat_id=1\n"
    )
    raw = opened(tmp_path / "a.data").recording
    assert (raw.ch_names, raw.info["sfreq"]) == (["Cz", "Pz"], 100)
    assert_close(raw.get_data(), 0.5e-6 * COUNTS.T, 1e-6)


def test_persyst(tmp_path):
    COUNTS.tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=100\nHeaderLength=0\nCalibration=0.5\n"
        "WaveformCount=2\nDataType=0\n[Patient]\nSex=m\nHand=r\nBirthDate=01/01/90\nTestDate=01/01/2020\n"
        "TestTime=10:00:00\n[ChannelMap]\nCz-Ref=1\nPz-Ref=2\n[Comments]\n1.5,0,0,65536,face\n"
    )
    raw = opened(tmp_path / "a.lay").recording
    assert (raw.ch_names, events_of(raw)) == (["Cz", "Pz"], [(150, "face")])
    assert_close(raw.get_data(), 0.5e-6 * COUNTS.T, 1e-6)


def test_egis_simple_binary_file(tmp_path):
    line = np.isin(np.arange(500), (100, 300))
    header = struct.pack(">i6hi5hih", 4, 2020, 1, 1, 10, 0, 0, 0, 100, 2, 1, 0, 0, 500, 1) + b"face"
    (tmp_path / "a.raw").write_bytes(header + np.column_stack([COUNTS, line]).astype(">f4").tobytes())
    epochs = load_epochs(tmp_path / "a.raw", band=None, tmin=0, tmax=0.5)
    assert (list(epochs.event_id), epochs.metadata["sample"].tolist()) == (["face"], [100, 300])
    assert_close(epochs.get_data()[0], 1e-6 * COUNTS[100:151].T, 1e-6)


@pytest.mark.parametrize(("name", "module"), [("ant.cnt", "antio"), ("egi_paused.mff", "mffpy")])
def test_a_missing_reader_gives_its_install_command(folder, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"{module}.*pip install.*\[formats\]"):
        load_epochs(folder / name)


@pytest.mark.filterwarnings("ignore:.*Omitted 1 annotation")
def test_gdf(folder):
    epochs = load_epochs(folder / "openvibe.gdf", events=[33024, 33025])
    assert (epochs.ch_names, epochs.info["sfreq"], len(epochs)) == (["Cz"], 512, 20)
    assert 1e-6 < np.median(np.abs(epochs.get_data())) < 1e-4


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.cnt", "neither a Neuroscan nor an ANT"), ("a.eeg", "not a Nihon Kohden"), ("a.mff", "not an EGI recording")],
)
def test_a_foreign_file_names_the_cause(tmp_path, name, message):
    (tmp_path / name).write_text("something else")
    with pytest.raises(ValueError, match=message):
        load_epochs(tmp_path / name)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["a.vhdr", "a.dat", "notes.txt"], ["a.vhdr"]),
        (["a.xdf", "a_raw.fif"], ["a_raw.fif"]),
        (["a.xdf", "b.xdf", "log.csv"], ["a.xdf", "b.xdf"]),
        (["a.xdf", "export.csv"], ["export.csv"]),
        (["a.md.csv", "a_intervalMarker.csv"], ["a.md.csv"]),
        (["bci2000.dat", "other.dat"], ["bci2000.dat"]),
    ],
)
def test_a_folders_recordings_are_each_run_once(tmp_path, names, expected):
    for name in names:
        content = bci2000(np.zeros((9, 1)), {}) if "bci" in name else b"x" * (10 if "log" in name else 1000)
        (tmp_path / name).write_bytes(content)
    assert sorted(file.name for file in recordings_among(tmp_path.iterdir())) == expected


def test_a_truncated_egi_signal_is_refused(folder, tmp_path):
    path = shutil.copytree(folder / "egi_paused.mff", tmp_path / "a.mff", copy_function=shutil.copyfile)
    (path / "signal1.bin").write_bytes((path / "signal1.bin").read_bytes()[:2_000_000])
    with pytest.raises(ValueError, match="truncated"):
        load_epochs(path)
