"""Streams as other programs offer them, on a stand-in for pylsl whose clock the tests set."""

import math
import sys
import time
from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

from bci_cvc.online import _lsl, _sources
from bci_cvc.options.online import OnlineOptions


class Stream:
    """Stands for a stream's description and for its inlet."""

    def __init__(self, kind="EEG", rate=1000, labels=("Cz", "Pz"), source="", host="here", offset=0.0):
        fixed = {"name": kind, "type": kind, "nominal_srate": rate, "channel_count": len(labels), "channel_format": 2}
        for method, value in (fixed | {"source_id": source, "hostname": host, "uid": object()}).items():
            setattr(self, method, lambda value=value: value)
        self.fields = {"label": list(labels), "unit": ["mV"] * len(labels)}
        self.offset, self.waiting = offset, deque()
        self.info = self.open_stream = lambda timeout: self

    def time_correction(self, timeout):
        return self.offset

    def pull_sample(self, timeout):
        return self.waiting.popleft() if self.waiting else (None, None)

    def pull_chunk(self, timeout, most, room):
        if not self.waiting:
            return None, []
        room[0], stamp = self.waiting.popleft()
        return None, [stamp]


def marker_stream(rate=0, **details):
    return Stream("Markers", rate, ["code"], **details)


@pytest.fixture
def lab(monkeypatch):
    lab = SimpleNamespace(now=5000.0, visible=[], notices={})
    library = SimpleNamespace(
        local_clock=lambda: lab.now,
        StreamInlet=lambda found: found,
        resolve_streams=lambda wait: lab.visible,
        ContinuousResolver=lambda forget_after: SimpleNamespace(results=lambda: lab.visible),
    )
    monkeypatch.setattr(_lsl, "time", SimpleNamespace(monotonic=lambda: lab.now, sleep=lambda seconds: None))
    for module in (_lsl, _sources):
        monkeypatch.setattr(module, "pylsl", lambda: library)
        monkeypatch.setattr(module, "channel_fields", lambda stream, field: stream.fields[field])

    def connect(eeg, markers, *others):
        lab.visible = [eeg, markers, *others]
        sources = _sources.Sources(eeg, markers, OnlineOptions(), lab.notices.__setitem__)
        sources.open()
        return sources

    lab.connect = connect
    return lab


def read(sources, stream, stamp):
    """The times that come of one sample which a stream sends."""
    stream.waiting.append(([1.0, 1.0], stamp))
    return sources.samples()[1].tolist()


@pytest.mark.parametrize(
    ("eeg", "markers", "others"),
    [
        (Stream("signal"), marker_stream(), []),
        (Stream(""), Stream("annotations", 0), []),
        (Stream(), marker_stream(), [Stream("signal"), Stream("BCI", 0, ["answer"])]),
        (Stream(), Stream("events", 0, ["code"]), [Stream("Decisions", 0, ["text"]), Stream("Accelerometer")]),
    ],
    ids=["OpenViBE", "MNE-LSL", "less likely ones beside", "markers by their shape"],
)
def test_the_likeliest_streams_are_taken(lab, eeg, markers, others):
    lab.visible = [*others, eeg, markers]
    assert _lsl.find_streams(None, None, 0, print) == [eeg, markers]


def test_the_eeg_of_another_computer_is_put_on_the_markers_clock_without_a_step(lab):
    eeg = Stream(host="amplifier", offset=-500.0)
    sources = lab.connect(eeg, marker_stream(host="screen", offset=-30.0))
    eeg.waiting.append(([1.0, 2.0], 5500.0))
    assert [part.ravel().tolist() for part in sources.samples()] == [[0.001, 0.002], [5030]]
    eeg.offset += 0.002
    sources.maintain()
    times = np.ravel([read(sources, eeg, 5500.0) for _ in range(50)])
    assert np.diff([5030, *times]).max() < 1e-4
    assert times[-1] == pytest.approx(5030.002, abs=1e-9)
    assert lab.notices == {}


@pytest.mark.parametrize("clock", ["Unix time", "a clock that is at 167 s"])
def test_an_amplifier_on_a_clock_of_its_own_is_named(lab, clock):
    eeg, markers, stamp = Stream(), marker_stream(), time.time() if clock == "Unix time" else 167.0
    sources = lab.connect(eeg, markers)
    read(sources, eeg, stamp)
    assert clock in lab.notices["other_clocks"]
    lab.now += 0.02
    assert sources.delay == pytest.approx(0.02, abs=1e-5)
    markers.waiting.extend([(["on its clock"], stamp), (["on another"], stamp + 4833), (["on none"], math.nan)])
    assert [marker for _, marker in sources.new_markers()] == ["on its clock", "on another"]
    assert "'on another' lies 4833 s in the future" in lab.notices["early_markers"]
    assert "'on none'" in lab.notices["skipped_markers"]


@pytest.mark.parametrize(
    ("step", "sent", "expected"),
    [
        (0.001, [0.0, 7.0, 7.0, 0.0, math.nan, 7.0, 3.0], [7, 7, 3]),
        (0.001, ["", "go", "", ""], ["go"]),
        (0.15, [1, 1, 1, 2, 0, 1, 1], [1, 1, 1, 2, 0, 1, 1]),
    ],
    ids=["a trigger line", "one of texts", "events with a rate in name only"],
)
def test_a_marker_stream_that_states_a_rate(lab, step, sent, expected):
    markers = marker_stream(rate=1000)
    markers.waiting.extend(([value], step * number) for number, value in enumerate(sent))
    assert [marker for _, marker in lab.connect(Stream(), markers).new_markers()] == expected


def test_the_annotations_of_mne_lsl_are_named_by_their_channel(lab):
    markers = Stream("annotations", 0, ["nontarget", "target"])
    markers.waiting.extend([([0.0, -1.0], 1.0), ([0.1, 0.0], 2.0)])  # a duration, or -1 for none
    assert list(lab.connect(Stream(), markers).new_markers()) == [(1, "target"), (2, "nontarget")]


@pytest.mark.parametrize("sources_of", [("", "", ""), ("mine", "neighbour's", "new")])
def test_a_neighbours_amplifier_never_takes_the_place_of_one_that_has_gone(lab, sources_of):
    mine, neighbours, returned = (Stream(source=source) for source in sources_of)
    sources = lab.connect(mine, marker_stream(), neighbours)
    lab.now, lab.visible = lab.now + 5, [neighbours]
    sources.maintain()
    assert read(sources, neighbours, lab.now) == []
    lab.visible.append(returned)
    sources.maintain()
    assert read(sources, returned, lab.now) == [lab.now]


@pytest.mark.parametrize("change", [{"labels": ["Pz", "Cz"]}, {"rate": 500}])
def test_an_amplifier_that_returns_changed_is_not_read_though_liblsl_reconnects(lab, change):
    eeg, restored = Stream(source="serial 7"), Stream(source="serial 7")
    sources = lab.connect(eeg, marker_stream())
    lab.visible = [Stream(source="serial 7", **change)]
    sources.maintain()
    assert read(sources, eeg, lab.now) == []
    assert "other channels, units or rate" in lab.notices["changed_streams"]
    lab.visible = [restored]
    sources.maintain()
    assert read(sources, restored, lab.now) == [lab.now]


def test_a_pylsl_without_liblsl_gets_a_remedy(tmp_path, monkeypatch):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('LSL binary library file was not found.')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    with pytest.raises(ImportError, match="PYLSL_LIB"):
        _lsl.pylsl()
