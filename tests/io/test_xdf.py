import gzip
import sys

import numpy as np
import pytest
import pyxdf

from bci_cvc import load_epochs
from tests.helpers import assert_close
from tests.io.writers import events_of, opened, xdf, xdf_stream

RNG = np.random.default_rng(0)
SIGNAL = (10 * RNG.standard_normal((6000, 2))).astype(np.float32)
TIMES = 500 + np.arange(6000) / 100
AT = np.arange(150, 5900, 230)
NAMES = ["ab"[n % 2] for n in range(len(AT))]
EXPECTED = list(zip(AT.tolist(), NAMES, strict=True))
CHANNELS = [("Cz", "EEG", "microvolts"), ("Pz", "EEG", "microvolts")]


def eeg(times=TIMES, signal=SIGNAL, channels=CHANNELS, number=1, name="amp", **more):
    return xdf_stream(number, name, "EEG", 100, times, signal, channels, **more)


def markers(times=TIMES[AT], names=NAMES, number=2, name="cues", kind="Markers", **more):
    return xdf_stream(number, name, kind, 0, times, names, **more)


@pytest.fixture
def read(tmp_path):
    def read(*streams, **options):
        (tmp_path / "a.xdf").write_bytes(xdf(*streams))
        return opened(tmp_path / "a.xdf", **options).recording

    return read


def test_signal_names_and_markers(read):
    raw = read(markers(), eeg(), markers([], [], 3, "silent"), eeg([], SIGNAL[:0], number=4, name="unplugged"))
    assert (raw.ch_names, raw.info["sfreq"], events_of(raw)) == (["Cz", "Pz"], 100, EXPECTED)
    assert_close(raw.get_data(), SIGNAL.T.astype(float) * 1e-6)


STEADY = np.arange(6000) / 100
CLOCKS = {
    "slow": STEADY * 1.01,
    "wandering": STEADY + 0.02 * np.sin(STEADY / 10),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_markers_follow_the_time_and_not_the_nominal_rate(read, clock):
    times = 500 + CLOCKS[clock]
    jitter = RNG.normal(0, 0.004, 1500).repeat(4)
    assert events_of(read(eeg(times + jitter), markers(times[AT]))) == EXPECTED


def test_another_computers_clock_is_synchronized_also_when_it_resets(read):
    own = np.where(TIMES[AT] < 530, TIMES[AT] + 9000, TIMES[AT] - 400)
    offsets = [(t + 9000, -9000) for t in range(500, 530, 5)] + [(t - 400, 400) for t in range(530, 561, 5)]
    assert events_of(read(eeg(), markers(own, offsets=offsets))) == EXPECTED


@pytest.mark.parametrize("n_lost", [5, 60, 400])
def test_a_gap_is_a_boundary_and_shifts_no_marker(read, n_lost):
    kept = np.r_[:3000, 3000 + n_lost : 6000]
    with pytest.warns(UserWarning, match="1 gap|in a gap"):
        raw = read(eeg(TIMES[kept], SIGNAL[kept]), markers())
    expected = [(int(np.searchsorted(kept, at)), name) for at, name in EXPECTED if at in kept]
    assert events_of(raw) == sorted([*expected, (3000, "boundary")])


@pytest.mark.parametrize("seconds_late", [0.3, 4])
def test_late_packets_are_no_gap(read, seconds_late):
    times = TIMES.copy()
    times[2900:] = np.maximum(times[2900:], times[2900] + seconds_late)
    assert events_of(read(eeg(times), markers())) == EXPECTED


def test_long_packets_that_are_stamped_on_arrival_are_no_gaps(read):
    packet, place = np.divmod(np.arange(6000), 120)
    middles = TIMES[120 * packet] + 0.595
    assert events_of(read(eeg(middles + 1e-5 * place), markers())) == EXPECTED


def test_several_candidates_are_named_and_can_be_chosen(read):
    streams = eeg(), eeg(signal=2 * SIGNAL, number=5, name="second"), markers(), markers([501], ["key"], 3, "keys")
    with pytest.raises(ValueError, match=r"'amp'.*'second'.*eeg_stream"):
        read(*streams)
    with pytest.raises(ValueError, match=r"'cues'.*'keys'.*marker_stream"):
        read(*streams, eeg_stream="amp")
    raw = read(*streams, eeg_stream=5, marker_stream=["cues", "keys"])
    assert events_of(raw) == [(100, "key"), *EXPECTED]
    assert_close(raw.get_data(), SIGNAL.T.astype(float) * 2e-6)


def test_markers_as_numbers_and_as_json(read, tmp_path):
    line = np.zeros((6000, 1))
    line[200:205], line[400:405] = 3, 12
    assert events_of(read(eeg(), xdf_stream(2, "port", "Markers", 100, TIMES, line))) == [(200, "3"), (400, "12")]
    read(eeg(), markers(names=[f'{{"event": "{name}", "stimulus": {n}}}' for n, name in enumerate(NAMES)]))
    assert load_epochs(tmp_path / "a.xdf")["b"].metadata["stimulus"].tolist() == list(range(1, len(AT), 2))


@pytest.mark.parametrize(("unit", "factor"), [("volts", 1e-6), ("mV", 1e-3), ("-6", 1), ("", 1), ("", 1e-6)])
def test_units_are_stated_or_inferred(read, unit, factor):
    raw = read(eeg(signal=SIGNAL * factor, channels=[("Cz", "", unit), ("Pz", "", unit)]))
    assert_close(raw.get_data(), SIGNAL.T * 1e-6, 1e-6)


def test_a_trigger_channel_is_no_eeg_and_keeps_its_values(read, tmp_path):
    signal = SIGNAL.copy()
    signal[:, 1] = 0
    signal[AT, 1] = 4
    assert read(eeg(signal=signal, channels=[CHANNELS[0], ("TRIGGER", "EEG", "uV")])).get_channel_types()[1] == "stim"
    assert load_epochs(tmp_path / "a.xdf").event_id == {"4": 4}


def test_a_compressed_file(tmp_path):
    (tmp_path / "a.xdf.gz").write_bytes(gzip.compress(xdf(eeg(), markers()), 1))
    assert events_of(opened(tmp_path / "a.xdf.gz").recording) == EXPECTED


def test_a_truncated_or_foreign_file_names_the_cause(read, tmp_path):
    with pytest.warns(UserWarning, match=r"truncated.*59.5 s before"):
        assert read(eeg()[:-30]).n_times == 5950
    with pytest.raises(ValueError, match=r"truncated.*before any signal"):
        read(eeg()[:500])
    with pytest.raises(ValueError, match="limit is 4,096"):
        read(xdf_stream(1, "amp", "EEG", 100, [], np.empty((0, 10**9))))
    with pytest.raises(ValueError, match="claims 50 samples, more than it holds"):
        read(eeg().replace(b"<channel_count>2<", b"<channel_count>9<"))
    (tmp_path / "a.xdf").write_text("time,Cz\n")
    with pytest.raises(ValueError, match="not an XDF file"):
        load_epochs(tmp_path / "a.xdf")


def test_a_missing_reader_gives_its_install_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    with pytest.raises(ImportError, match=r"pip install.*\[formats\]"):
        read(eeg())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "n_markers"), [("p300_unity", 40), ("clock_resets", 175), ("minimal", 8)])
def test_real_files_agree_with_pyxdf(data_folder, name, n_markers):
    path = data_folder / "raw" / "formats" / f"{name}.xdf"
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    signal, cues = (next(s for s in streams if word in s["info"]["type"][0]) for word in ("EEG", "Marker"))
    raw = opened(path).recording
    assert_close(raw.get_data(), signal["time_series"].T.astype(float) * 1e-6)
    samples, names = zip(*(event for event in events_of(raw) if event[1] != "boundary"), strict=True)
    assert list(names) == [text for (text,) in cues["time_series"][:n_markers]]
    errors = signal["time_stamps"][list(samples)] - cues["time_stamps"][:n_markers]
    assert np.median(np.abs(errors)) < 0.5 / raw.info["sfreq"]
    # The stamps of clock_resets wander, so smoothing moves them. pyxdf's own smoothing moves them further.
    smooth = next(s for s in pyxdf.load_xdf(path)[0] if s["info"]["type"] == ["EEG"])["time_stamps"]
    nearest = np.abs(smooth[:, None] - cues["time_stamps"][:n_markers]).argmin(axis=0)
    theirs = signal["time_stamps"][nearest] - cues["time_stamps"][:n_markers]
    assert np.abs(errors).max() <= np.abs(theirs).max() + 0.1 / raw.info["sfreq"]


def test_a_unicorns_unnamed_counter_and_sensors_are_no_eeg(tmp_path):
    values = 10 * np.random.default_rng(0).standard_normal((500, 17))
    (tmp_path / "a.xdf").write_bytes(xdf(xdf_stream(1, "UN-2020.01.01", "Data", 250, np.arange(500) / 250, values)))
    assert opened(tmp_path / "a.xdf").recording.get_channel_types() == ["eeg"] * 8 + ["misc"] * 9
