import re

import numpy as np
import pandas as pd
import pytest

from bci_cvc import evaluate, load_epochs
from tests.helpers import CHANNELS, assert_close, make_raw

RAW = make_raw(20)
TABLE = pd.DataFrame((1e6 * RAW.get_data().T).round(3), columns=CHANNELS)
TABLE.insert(0, "timestamps", 1.6e9 + RAW.times)
TABLE["Marker"] = 0
TABLE.loc[np.round(100 * RAW.annotations.onset), "Marker"] = 1 + (RAW.annotations.description == "target")
CLEAN = TABLE.to_csv(index=False, lineterminator="\n")


def csv(table, **options):
    return table.to_csv(index=False, lineterminator="\n", **options)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_epochs(tmp_path / "a.csv", band=None, **options)

    return read


def assert_is_the_recording(epochs):
    expected = np.array([TABLE[CHANNELS].to_numpy()[at - 10 : at + 81].T for at in range(200, 2200, 100)])
    assert (epochs.ch_names, epochs.info["sfreq"]) == (CHANNELS, 100)
    assert_close(epochs.get_data(), 1e-6 * expected)
    assert epochs.events[:, 2].tolist() == TABLE["Marker"][200:2200:100].tolist()


HEADER, BODY = CLEAN.split("\n", 1)
VARIANTS = {
    "clean": CLEAN,
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page and units": CLEAN.replace("z,", "z (µV),", 4).encode("cp1252"),
    "windows newlines": CLEAN.replace("\n", "\r\n"),
    "old mac newlines": CLEAN.replace("\n", "\r"),
    "tabs": csv(TABLE, sep="\t"),
    "spaces": CLEAN.replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons and decimal commas": csv(TABLE, sep=";", decimal=","),
    "quoted decimal commas": csv(TABLE, decimal=","),
    "all quoted": csv(TABLE, quoting=1),
    "upper case": CLEAN.upper(),
    "title and comments": f"Oddball, day 2\n# rate: 100, channels: 6\n\n{CLEAN}# end\n",
    "commented header": f"# {CLEAN}",
    "excel's hint": "sep=;\n" + csv(TABLE, sep=";"),
    "row of units": f"{HEADER}\ns,uV,uV,uV,uV,uV,uV,\n{BODY}",
    "row of dashes": f"{HEADER}\n-,-,-,-,-,-,-,-\n{BODY}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "row numbers": TABLE.to_csv(),
    "milliseconds": csv(TABLE.assign(timestamps=1000 * TABLE["timestamps"])),
    "dates": csv(TABLE.assign(timestamps=pd.Timestamp("2020-01-01 23:59:50") + pd.to_timedelta(RAW.times, "s"))),
    "packets": csv(TABLE.assign(timestamps=np.arange(len(TABLE)) // 4 * 0.04)),
    "jitter": csv(TABLE.assign(timestamps=RAW.times + np.random.default_rng(0).normal(0, 0.02, 300).repeat(8))),
    "repeated names of other columns": CLEAN.replace("Marker", "Marker,Other,Other"),
    "volts": csv(TABLE.assign(**{name: 1e-6 * TABLE[name] for name in CHANNELS})),
    "empty for no marker": re.sub(r",0\n", ",\n", CLEAN),
    "held markers": csv(TABLE.assign(Marker=TABLE["Marker"].rolling(5, min_periods=1).max())),
    "counter and sensors": csv(TABLE.assign(n=TABLE.index % 256, AccX=TABLE["Cz"], **{"Right AUX": TABLE["Pz"]})),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_gives_the_same_however_it_was_saved(read, variant):
    assert_is_the_recording(read(VARIANTS[variant]))


def test_a_given_rate_takes_the_place_of_times(read):
    assert_is_the_recording(read(csv(TABLE.drop(columns="timestamps")), sfreq=100))
    with pytest.warns(UserWarning, match="rate of 100 Hz"):
        read(CLEAN, sfreq=128)


def test_among_unknown_names_counters_clocks_and_markers_are_no_channels(read):
    table = TABLE.set_axis(["x", *"abcdef", "y"], axis=1).assign(z=TABLE.index % 32)
    with pytest.warns(UserWarning, match="taken from 'y'"):
        assert read(csv(table), sfreq=100).ch_names == list("abcdef")
    with pytest.raises(ValueError, match="not a signal"):
        read(csv(table), sfreq=100, marker_column="y", channels=["a", "z"])


def test_channels_may_be_named_by_number(read):
    assert read(csv(TABLE.set_axis(["time", *"123456", "marker"], axis=1))).ch_names == list("123456")


def test_gaps_are_reported_and_no_epoch_spans_one(read):
    with pytest.warns(UserWarning, match=r"1 gap.*\+0.3 s before line 522"):
        epochs = read(csv(TABLE.drop(range(520, 550))))
    assert_close(epochs.get_data(), np.delete(read(CLEAN).get_data(), 3, axis=0))


def test_text_markers_and_a_class_zero(read):
    words = csv(TABLE.assign(Marker=TABLE["Marker"].map({0: "", 1: "dog, small", 2: "cat"})))
    assert set(read(words).event_id) == {"dog, small", "cat"}
    assert set(read(csv(TABLE.assign(Marker=TABLE["Marker"].map({0: "", 1: "0", 2: "1"})))).event_id) == {"0", "1"}


def with_line(number, text):
    lines = CLEAN.split("\n")
    return "\n".join([*lines[: number - 1], text, *lines[number:]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BODY, "no header"),
        (csv(TABLE.drop(columns="timestamps")), "no time column.*sfreq"),
        (csv(TABLE.assign(timestamps=TABLE.index)), "no clear unit"),
        (csv(TABLE.assign(timestamps=1.6e9)), "do not advance"),
        (csv(TABLE[::-1]), "backwards"),
        (csv(TABLE.assign(**{name: 1e4 * TABLE[name] for name in CHANNELS})), "unit is unclear"),
        (csv(TABLE.assign(Trigger=TABLE["Marker"])), "Marker, Trigger could hold the markers"),
        (csv(TABLE.drop(columns="Marker")), "no events"),
        (CLEAN.replace(".", ","), "more cells than the header"),
        (with_line(1500, "1600000014.98,1,oops,1,1,1,1,0"), "Line 1500 has 'oops'"),
        (with_line(2, "1600000000.0,1,#VALUE!,1,1,1,1,0"), "Line 2 has '#VALUE!'"),
        (with_line(1500, "1600000014.98,1,1,1,1,1,0"), "Line 1500 has fewer cells"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_is_ambiguous_names_its_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.filterwarnings("ignore:Gross artifacts")
def test_the_muse_runs_decode(data_folder):
    result = evaluate(data_folder / "raw" / "muse_p300")
    assert result.channels == ["TP9", "AF7", "AF8", "TP10"]
    assert result.roc_auc >= 0.70
