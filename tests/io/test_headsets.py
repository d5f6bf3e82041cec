import mne
import numpy as np
import pandas as pd
import pytest

from bci_cvc import load_epochs
from tests.helpers import assert_close
from tests.io.writers import events_of, opened

N = 2000
RNG = np.random.default_rng(0)
SIGNAL = (10 * RNG.standard_normal((N, 4))).round(2)
MARKER = np.zeros(N, int)
MARKER[[300, 700, 1500]] = 1, 2, 1
EXPECTED = [(300, "1"), (700, "2"), (1500, "1")]
EEG = dict(zip(["Fz", "Cz", "Pz", "Oz"], SIGNAL.T, strict=True))
COUNT, TIMES = np.arange(N), 1.7e9 + np.arange(N) / 250


@pytest.fixture
def read(tmp_path):
    def read(columns, above="", header=True, sep=",", **options):
        text = pd.DataFrame(columns).to_csv(index=False, header=header, sep=sep, lineterminator="\n")
        (tmp_path / "a.csv").write_text(above + text)
        return opened(tmp_path / "a.csv", **options).recording

    return read


@pytest.mark.parametrize(
    ("name", "above", "columns", "sfreq"),
    [
        ("openbci_v4.txt", 6, range(1, 9), 250),
        ("openbci_v5.txt", 5, range(1, 9), 250),
        ("openbci_v6.txt", 5, range(1, 9), 250),
        ("brainflow.csv", 0, range(1, 17), 250),
        ("unicorn.csv", 1, range(8), 250),
    ],
)
def test_real_files_open_with_no_option_and_no_warning(data_folder, name, above, columns, sfreq):
    path = data_folder / "raw" / "formats" / name
    raw = opened(path).recording
    expected = np.loadtxt(path, delimiter=None if "flow" in name else ",", skiprows=above, usecols=columns)
    assert (raw.info["sfreq"], set(raw.get_channel_types()), events_of(raw)) == (sfreq, {"eeg"}, [])
    assert_close(raw.get_data(), 1e-6 * expected.T)


def test_openvibes_real_file_has_a_gap_between_its_epochs(data_folder):
    with pytest.warns(UserWarning, match="11 gap|Ref1, Ref2 were left out"):
        raw = opened(data_folder / "raw" / "formats" / "openvibe.csv").recording
    assert (len(raw.ch_names), raw.info["sfreq"]) == (14, 128)
    assert events_of(raw) == [(128 * n, "boundary") for n in range(1, 12)]


def test_openvibes_joined_events_are_each_at_their_own_date(read):
    ids, dates = np.full((2, N), "", dtype=object)
    ids[[300, 704]], dates[[300, 704]] = ("33285:32779", "33286:32780"), ("1.2:1.2", "2.8:2.9")
    ends = {"Event Id": ids, "Event Date": dates, "Event Duration": ""}
    raw = read({"Time:250Hz": COUNT / 250, "Epoch": COUNT // 32, **EEG, **ends})
    assert sorted(events_of(raw)) == [(300, "32779"), (300, "33285"), (700, "33286"), (725, "32780")]


def test_openbci_may_repeat_names_and_have_an_input_switched_off(read):
    inputs = {f"EXG Channel {n}": values for n, values in enumerate([*SIGNAL.T, 0.0])}
    columns = {"Sample Index": COUNT % 256, **inputs, "Not Used": 0, " Not Used": 0, "Timestamp": TIMES}
    raw = read(columns | {"Marker Channel": MARKER}, "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n")
    assert events_of(raw) == EXPECTED
    assert_close(raw.get_data(), 1e-6 * SIGNAL.T)


def test_mind_monitor(read):
    stamps = pd.Timestamp("2024-05-01 10:00") + pd.to_timedelta(COUNT // 12 * 12 / 256, "s").round("ms")
    raws = {f"RAW_{name}": 800 + values for name, values in zip(["TP9", "AF7", "AF8", "TP10"], SIGNAL.T, strict=True)}
    samples = pd.DataFrame({"TimeStamp": stamps, "Delta_TP9": SIGNAL[:, 0], **raws, "HeadBandOn": 1, "Elements": ""})
    elements = {-0.5: "/muse/event/connected", 299.5: "/Marker/1", 500.5: "/muse/elements/blink", 699.5: "/Marker/2"}
    rows = pd.DataFrame({"TimeStamp": stamps[[0, 300, 500, 700]], "Elements": elements.values()}, index=list(elements))
    raw = read(pd.concat([samples, rows]).sort_index())
    assert (raw.ch_names, raw.info["sfreq"]) == (["TP9", "AF7", "AF8", "TP10"], 256)
    assert events_of(raw) == [(300, "/Marker/1"), (700, "/Marker/2")]
    assert_close(raw.get_data(), 1e-6 * (800 + SIGNAL.T))
    with pytest.raises(ValueError, match="'Constant'"):
        read(samples[::256])


def test_emotivpro(read):
    index = np.where(MARKER, np.cumsum(MARKER > 0), np.nan)
    values = np.where(MARKER, MARKER, np.nan)
    index[900], values[900] = -2, 2
    columns = {"Timestamp": 1.7e9 + COUNT / 128, "EEG.Counter": COUNT % 128, "EEG.Interpolated": 0}
    columns |= {f"EEG.{name}": 4200 + own for name, own in EEG.items()} | {"EEG.RawCq": RNG.integers(0, 500, N)}
    columns |= {"MarkerIndex": index, "MarkerType": values, "MarkerValueInt": values, "EEG.MarkerHardware": 0}
    raw = read(
        columns | {"CQ.Cz": 4, "POW.Cz.Theta": SIGNAL[:, 0]}, "title:a, sampling rate:eeg_128;mot_32, samples:9\n"
    )
    assert (raw.ch_names, raw.info["sfreq"], events_of(raw)) == (list(EEG), 128, EXPECTED)
    assert_close(raw.get_data(), 1e-6 * (4200 + SIGNAL.T))
    assert events_of(read(pd.DataFrame(columns | {"MarkerType": 1.0}).rename(columns=str.upper)[:900])) == EXPECTED[:2]


def test_without_names_only_the_columns_that_matter_are_given(read):
    unknown_board = {"n": COUNT % 256, **EEG, "a": 0.0, "b": SIGNAL[:, 0], "time": TIMES, "marker": MARKER}
    with pytest.raises(ValueError, match=r"BrainFlow.*counted from 1"):
        read(unknown_board, header=False, sep="\t")
    raw = read(unknown_board, header=False, sep="\t", channels=[2, "3"])
    assert (raw.info["sfreq"], events_of(raw)) == (250, EXPECTED)
    assert_close(raw.get_data(), 1e-6 * SIGNAL.T[:2])
    raw = read({"marker": MARKER, **EEG}, header=False, channels=[2, 5], marker_column=1, sfreq=250)
    assert events_of(raw) == EXPECTED
    assert_close(raw.get_data(), 1e-6 * SIGNAL.T[[0, 3]])


COUNTERS = {
    "wraps": COUNT % 256,
    "never wraps": COUNT + 10**5,
    "by two": 2 * COUNT % 256,
    "in pairs, from 101": 101 + COUNT // 2 % 100,
    "from 0 to 101": np.resize([*np.arange(101, 201).repeat(2), 0], N),
}


@pytest.mark.parametrize("counter", COUNTERS)
def test_a_counter_tells_lost_samples_from_late_ones(read, counter):
    late = np.where(COUNT < 500, TIMES, np.maximum(TIMES, TIMES[500] + 0.08)) + 0.03 * (COUNT > 900)
    table = pd.DataFrame({"Sample Index": COUNTERS[counter], **EEG, "Timestamp": late, "Marker": MARKER})
    assert events_of(read(table)) == EXPECTED
    for lacking in (table, table.drop(columns="Timestamp")):
        with pytest.warns(UserWarning, match="1 gap.*before line 1702"):
            assert events_of(read(lacking.drop([1700, 1701]), sfreq=250))[-1] == (1700, "boundary")


@pytest.mark.filterwarnings("ignore:.*its times give a rate")  # 8 s are too few for packets of half a second
@pytest.mark.parametrize("per_second", [1, 1000])
def test_a_cytons_dongle_may_deliver_half_a_second_at_once(read, per_second):
    arrivals = TIMES[COUNT // 120 * 120] + COUNT % 120 * 2e-5 + 3 * (COUNT >= 1800)
    others = dict.fromkeys(range(17), 0.0)
    with pytest.warns(UserWarning, match="1 gap"):
        raw = read({"n": COUNT % 256, **EEG, **others, "t": arrivals * per_second, "m": MARKER}, header=False, sep="\t")
    assert (raw.info["sfreq"], events_of(raw)) == (250, [*EXPECTED, (1800, "boundary")])


def test_openbci_4_writes_decimal_commas_between_commas(tmp_path):
    rows = [", ".join([str(n % 256), *(f"{value:.2f}" for value in [*row, 0, 0, 0])]) for n, row in enumerate(SIGNAL)]
    above = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 200.0 Hz\n"
    (tmp_path / "a.txt").write_text(above + "\n".join(rows).replace(".", ","))
    assert_close(opened(tmp_path / "a.txt").recording.get_data(), 1e-6 * SIGNAL.T)


def test_unicorn_with_short_names(read):
    inputs = {f"EEG {n + 1}": SIGNAL[:, n % 4] for n in range(8)}
    table = pd.DataFrame(inputs | {"CNT": COUNT, "BAT": 93 - COUNT // 900, "VALID": 1, "DT": 4, "STATUS": MARKER})
    with pytest.warns(UserWarning, match="1 gap"):
        raw = read(table.drop(1800))
    assert (raw.ch_names, raw.info["sfreq"], events_of(raw)) == (list(inputs), 250, [*EXPECTED, (1800, "boundary")])


def test_emotivpro_1_has_its_names_in_one_cell(read):
    columns = {"n": COUNT % 129, "i": 0, **EEG, "gyro": SIGNAL[:, 0], "m": MARKER, "s": COUNT // 128}
    above = "title:a, sampling:128, labels:COUNTER INTERPOLATED Fz Cz Pz Oz GYROX MARKER TIME_STAMP_s, chan:9\n"
    raw = read(columns, above, header=False)
    assert (raw.ch_names, raw.info["sfreq"], events_of(raw)) == (list(EEG), 128, EXPECTED)
    assert_close(raw.get_data(), 1e-6 * SIGNAL.T)


def test_emotivs_filled_in_samples_and_second_marker_column_are_reported(read, tmp_path):
    columns = {"Timestamp": TIMES, "EEG.Counter": COUNT % 128, **{f"EEG.{name}": own for name, own in EEG.items()}}
    columns |= {"EEG.Interpolated": 1 * ((COUNT // 50 == 14) | (COUNT == 310)), "MarkerValueInt": MARKER}
    with pytest.warns(UserWarning, match="lost 0.2 s in 1 place|'EEG.MarkerHardware' has some too") as caught:
        read(columns | {"EEG.MarkerHardware": 1 * (COUNT == 9)})
    assert len(caught) == 2
    with pytest.warns(UserWarning):
        assert load_epochs(tmp_path / "a.csv", band=None).metadata["sample"].tolist() == [300, 1500]


def test_unicorn_without_names_or_with_few_sensors(read):
    inputs = {f"EEG {n + 1}": SIGNAL[:, n % 4] for n in range(8)}
    bare = inputs | dict.fromkeys(range(7), 0.5) | {"count": COUNT + 900.0, "valid": 1.0, "trigger": MARKER}
    for raw in (read(bare, header=False), read(inputs | {"CNT": COUNT, "STATUS": MARKER})):
        assert (raw.ch_names, raw.info["sfreq"], events_of(raw)) == (list(inputs), 250, EXPECTED)


def test_openvibe_1s_rate_is_no_marker(read):
    raw = read({"Time (s)": COUNT / 512, **EEG, "Sampling Rate": ["512"] + [""] * (N - 1)}, sep=";")
    assert (raw.ch_names, raw.info["sfreq"], events_of(raw)) == (list(EEG), 512, [])


def test_brainflow_saved_by_pandas_or_without_markers(read):
    rows = np.column_stack([COUNT % 256, SIGNAL, np.zeros((N, 17)), TIMES, MARKER])
    assert events_of(read(rows)) == EXPECTED
    for raw in (read(rows), read(rows[:, :-1], header=False)):
        assert_close(raw.get_data(), 1e-6 * SIGNAL.T)


def test_a_table_without_a_counter_is_no_brainflow_board(read):
    with pytest.raises(ValueError, match="counted from 1"):
        read(np.column_stack([SIGNAL, SIGNAL[:, :2], TIMES, MARKER]), header=False)


def test_infinite_band_powers_hide_no_samples(read):
    raw = read({"time": TIMES, **EEG, **{f"Delta_{n}": "-Infinity" for n in range(20)}, "Marker": MARKER})
    assert_close(raw.get_data(), 1e-6 * SIGNAL.T)


def test_times_show_the_loss_of_a_counters_whole_round(read):
    table = pd.DataFrame({"Sample Index": COUNT % 256, **EEG, "Timestamp": TIMES}).drop(range(1000, 1256))
    with pytest.warns(UserWarning, match=r"1 gap.*\+1.02 s"):
        assert events_of(read(table)) == [(1000, "boundary")]


def test_without_a_counter_a_packet_that_is_caught_up_with_is_no_gap(read):
    late = np.where(COUNT < 500, TIMES, np.maximum(TIMES, TIMES[500] + 0.5))
    raw = read({**EEG, "Timestamp": late, "Marker": MARKER})
    assert (raw.info["sfreq"], events_of(raw)) == (250, EXPECTED)


@pytest.mark.parametrize("clock", [{}, {"time": TIMES}])
def test_rows_without_numbers_stay_as_missing_samples(read, tmp_path, clock):
    table = pd.DataFrame({**clock, **EEG, "Marker": MARKER})
    table.loc[690:750, list(EEG)] = np.nan
    assert events_of(read(table, sfreq=250)) == EXPECTED
    with pytest.warns(UserWarning, match="61 samples are missing"):
        assert load_epochs(tmp_path / "a.csv", sfreq=250, band=None).metadata["sample"].tolist() == [300, 1500]


def test_a_spreadsheets_error_in_the_first_column_is_no_comment(read):
    table = pd.DataFrame({**EEG, "Marker": MARKER}).astype(object)
    table.loc[400:410, list(EEG)] = "#N/A"
    assert events_of(read(table, "# a comment\n", sfreq=250)) == EXPECTED
    table.loc[500, "Fz"] = "#DIV/0!"
    with pytest.raises(ValueError, match="Line 502 has '#DIV/0!'"):
        read(table, sfreq=250)


def test_a_last_line_that_is_cut_short_is_left_out(read, tmp_path):
    read({**EEG, "Timestamp": TIMES, "Marker": MARKER})
    (tmp_path / "a.csv").write_bytes((tmp_path / "a.csv").read_bytes()[:-12])
    with pytest.warns(UserWarning, match="truncated: its last line"):
        assert opened(tmp_path / "a.csv").recording.n_times == N - 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_blocks_that_a_file_is_read_in_leave_no_trace(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr("bci_cvc.recordings._formats._csv_table._BLOCK_BYTES", 9000)
    table = pd.DataFrame({"time": TIMES, **EEG, "Marker": np.where(COUNT == 1900, "é", MARKER)})
    table.to_csv(tmp_path / "a.csv", sep=";", decimal=",", index=False, encoding=encoding, lineterminator="\r\n")
    raw = opened(tmp_path / "a.csv").recording
    assert events_of(raw) == [*EXPECTED, (1900, "é")]
    assert_close(raw.get_data(), 1e-6 * SIGNAL.T)


@pytest.mark.parametrize(
    "name", ["HardwareMarker", "MARKER_HARDWARE", "Interpolate", "GYR X", "CNT", "BAT", "VALID", "DT", "FwBufferSize"]
)
def test_a_headsets_other_channels_are_no_eeg_in_another_format(tmp_path, name):
    values = np.random.default_rng(0).normal(size=(3, 1000)) * 1e-5
    values[2] = 0
    raw = mne.io.RawArray(values, mne.create_info(["Cz", "Pz", name], 100, "eeg"), verbose=False)
    raw.set_annotations(mne.Annotations([2, 4, 6, 8], 0, ["a", "b", "a", "b"]))
    raw.save(tmp_path / "converted_raw.fif", verbose=False)
    assert load_epochs(tmp_path / "converted_raw.fif").copy().pick("eeg").ch_names == ["Cz", "Pz"]
