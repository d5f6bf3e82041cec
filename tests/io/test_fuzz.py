"""Damaged files are read, or refused with a ValueError of one line. FUZZ_ROUNDS=5000 makes a longer run."""

import io
import os

import numpy as np
import pandas as pd
import pytest

from bci_cvc.recordings._log_table import read_log
from tests.io.writers import bci2000, opened, xdf, xdf_stream

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "25"))
SIGNAL = np.random.default_rng(0).normal(0, 10, (120, 4)).round(1)
COUNT = np.arange(120)
TIMES, MARKER = 1.7e9 + COUNT / 250, (COUNT % 40 == 9) * 2
LOG = pd.DataFrame({"onset": [1.5, 2.25, 3, 4], "word": ["a", "b, c", "d", ""], "right": [True, False, True, True]})
PIECES = [b"", b"\0", b"\xff" * 8, b"-1", b"9" * 20, b"1e999", b"nan", b'"', b",", b";", b":", b"\n", b" ", b"{", b"%"]


def text(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options).encode()


def workbook():
    LOG.to_excel(content := io.BytesIO(), index=False)
    return content.getvalue()


EEG = dict(zip(["Fz", "Cz", "Pz", "Oz"], SIGNAL.T, strict=True))
EVENTS = {"Event Id": np.where(MARKER, "1:2", ""), "Event Date": np.where(MARKER, "0.1:0.2", "")}
SEEDS = {
    "a.dat": bci2000(
        SIGNAL,
        {"StimulusCode": MARKER, "PhaseInSequence": 2},
        "float32",
        ChannelNames="4 Fz Cz Pz Oz",
        TargetDefinitions="2 2 A A B B",
        NumMatrixRows="1 1",
        NumMatrixColumns="1 2",
    ),
    "a.xdf": xdf(
        xdf_stream(2, "cues", "Markers", 0, TIMES[[9, 49]], ["a", '{"event": 1, "n": 2}'], offsets=[(1.7e9, 0)]),
        xdf_stream(1, "amp", "EEG", 250, TIMES, SIGNAL[:, :1], [("Cz", "EEG", "uV")], [(1.7e9, 0), (1.7e9 + 5, 0)]),
    ),
    "plain.csv": text({"Counter": COUNT, **EEG, "time": TIMES, "Marker": MARKER}),
    "openvibe.csv": text({"Time:250Hz": COUNT / 250, "Epoch": 0, **EEG, **EVENTS}),
    "brainflow.csv": text({"n": COUNT, **EEG, "other": 0, "time": TIMES, "marker": MARKER}, header=False, sep="\t"),
    "openbci.txt": b"%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 250.0 Hz\n"
    + text({"n": COUNT, **EEG, "x": 0.5, "time": (1000 * TIMES).astype(int)}, header=False),
    "emotiv.csv": b"title:a, sampling:128, labels:COUNTER INTERPOLATED Fz Cz Pz Oz MARKER, chan:7\n"
    + text({"n": COUNT, "filled": 1 * (COUNT // 10 == 3), **EEG, "marker": MARKER}, header=False),
    "unicorn.csv": text(np.column_stack([SIGNAL, SIGNAL, np.zeros((120, 7)), COUNT, np.ones(120)]), header=False),
    "log.csv": b"Day 2\n\n" + text(LOG, sep=";", decimal=","),
    "log.xlsx": workbook(),
}


def damage(content, rng):
    for _ in range(rng.integers(1, 4)):
        at = int(len(content) * rng.random() ** 3)  # mostly in the header
        piece = PIECES[rng.integers(len(PIECES))] if rng.random() < 0.6 else rng.bytes(1)
        replaced = rng.choice([len(piece), 0, 5, len(content)], p=[0.6, 0.15, 0.15, 0.1])
        content = content[:at] + piece + content[at + replaced :]
    return content


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_is_read_or_clearly_refused(tmp_path, name):
    def read(content):
        (tmp_path / name).write_bytes(content)
        if name.startswith("log"):
            return read_log(tmp_path / name).onsets()
        return opened(tmp_path / name).recording.get_data()

    assert read(SEEDS[name]).shape[-1] in (4, 120)
    for seed in range(ROUNDS):
        try:
            read(damage(SEEDS[name], np.random.default_rng(seed)))
        except ValueError as error:
            is_ours = "bci_cvc" in str(pytest.ExceptionInfo.from_exception(error).traceback[-1].path.parts[-4:])
            assert is_ours and str(error).endswith(".") and "\n" not in str(error), f"seed {seed}: {error}"
