"""A recording with a known list of trials, and the files that a lab's hardware and software would make of it."""

from dataclasses import dataclass, replace

import edfio
import mne
import mne_bids
import numpy as np
import pandas as pd
import pybv

from tests.io import writers

RATE = 100
CHANNELS = ["Fz", "Cz", "Pz", "Oz"]
NAMES = {1: "standard", 3: "deviant"}
PULSE, BUTTON, FIXATION = 40, 256, 7


@dataclass(frozen=True)
class Quirks:
    line: str | None = "Trigger"  # the trigger channel's name
    idle: int = 0  # a bit that is stuck
    settles: bool = False  # code 3 may begin or end with a sample of one bit
    buttons: bool = False  # presses before, during and after a code
    pulled_down: bool = False  # the button's bit rests high, and a press clears it
    fixation: bool = False  # another code is held until each trial's begins
    delay: int | None = None  # annotations repeat the triggers, this many samples later
    comments: bool = False  # another marker shares the sample of some trials

    @property
    def rest(self):
        return self.idle | BUTTON * self.pulled_down


@dataclass(frozen=True)
class Recording:
    """Noise in volts. ``samples`` and ``codes`` are the truth; ``line`` and ``notes`` are what gets saved."""

    data: np.ndarray
    samples: np.ndarray
    codes: np.ndarray
    line_name: str | None
    line: np.ndarray
    notes: list

    def raw(self, line_type="stim", line_scale=1):
        raw = mne.io.RawArray(self.data, mne.create_info(CHANNELS, RATE, "eeg"))
        if self.line_name:
            info = mne.create_info([self.line_name], RATE, line_type)
            raw.add_channels([mne.io.RawArray(line_scale * self.line[np.newaxis], info)])
        return raw.set_annotations(mne.Annotations([at / RATE for at, _ in self.notes], 0, [n for _, n in self.notes]))


def simulate(seed=0, quirks=Quirks(), n_trials=24):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(np.resize(list(NAMES), n_trials))
    starts = 150 + np.cumsum(rng.integers(100, 130, n_trials))
    line = np.zeros(RATE * (starts[-1] // RATE + 3), dtype=int)
    for start, code in zip(starts, codes, strict=True):
        line[start : start + PULSE] = code
        if quirks.fixation:
            line[start - 15 : start] = FIXATION
        if quirks.settles and code == 3:
            line[start + rng.choice([PULSE - 1] if quirks.fixation else [0, PULSE - 1])] = rng.choice([1, 2, 3])
        if quirks.buttons and rng.random() < 0.5:
            line[start + rng.choice([-10, 10, 30, 50]) :][:20] |= BUTTON
    samples, notes = starts + (quirks.delay or 0), []
    if quirks.delay is not None or not quirks.line:
        notes = [(at, NAMES[code]) for at, code in zip(samples, codes, strict=True)]
    if quirks.comments:
        notes += [(at, "block") for at in samples[::7]]
    data = 1e-5 * rng.standard_normal((len(CHANNELS), len(line)))
    return Recording(data, samples, codes, quirks.line, line ^ quirks.rest, sorted(notes))


def fif(recording, folder, name="run"):
    recording.raw().save(folder / f"{name}_raw.fif")
    return folder / f"{name}_raw.fif"


def split_fif(recording, folder, naming="neuromag"):
    """MNE keeps a megabyte of each part free."""
    recording.raw().save(folder / "run_eeg.fif", split_size=2**20 + 25_000, split_naming=naming)
    assert len(list(folder.glob("*.fif"))) > 1
    return folder


def bids_split_fif(recording, folder):
    return sorted(split_fif(recording, folder, "bids").glob("*.fif"))


def edf(recording, folder, bdf=False, line_rate=RATE):
    """The trigger channel has the EEG's unit, and a calibration under which its codes are not quite whole."""
    signal, whole = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        signal(1e6 * values, RATE, label=name, physical_dimension="uV")
        for name, values in zip(CHANNELS, recording.data, strict=True)
    ]
    if recording.line_name:
        line = recording.line[np.arange(len(recording.line) * line_rate // RATE) * RATE // line_rate].astype(float)
        signals.append(signal(line, line_rate, label=recording.line_name, physical_range=(-7, 1000)))
    path = folder / ("run.bdf" if bdf else "run.edf")
    whole(signals, annotations=[edfio.EdfAnnotation(at / RATE, None, n) for at, n in recording.notes]).write(path)
    return path


def bdf(recording, folder):
    return edf(recording, folder, bdf=True)


def paused_edf(recording, folder, pause=30.5, after=2):
    """EDF+D, paused after so many seconds: by default, before the first trial."""
    names, n_records = [*CHANNELS, *filter(None, [recording.line_name])], len(recording.line) // RATE
    stored = np.vstack([1e7 * recording.data, 10 * recording.line])[: len(names)].round().astype("<i2")

    def fields(width, *values):
        return "".join(str(value).ljust(width) for value in values)

    n = len(names)
    header = fields(8, 0) + fields(80, "X X X X", "Startdate X X X X") + "01.01.2000.00.00" + fields(8, 256 * (n + 2))
    header += fields(44, "EDF+D") + fields(8, n_records, 1) + fields(4, n + 1) + fields(16, *names, "EDF Annotations")
    header += fields(80, *[""] * (n + 1)) + fields(8, *["uV"] * n, "", *[-3276.8] * n, -1, *[3276.7] * n, 1)
    header += fields(8, *[-32768] * (n + 1), *[32767] * (n + 1)) + fields(80, *[""] * (n + 1))
    content = (header + fields(8, *[RATE] * n, 40) + fields(32, *[""] * (n + 1))).encode()
    for second in range(n_records):
        late = 0.25 + pause * (second >= after)  # the first record need not start on a whole second
        own = [f"+{at / RATE + late:.2f}\x14{name}\x14\0" for at, name in recording.notes if at // RATE == second]
        content += stored[:, RATE * second : RATE * (second + 1)].tobytes()
        content += "".join([f"+{second + late}\x14\x14\0", *own]).encode().ljust(80, b"\0")
    (folder / "run.edf").write_bytes(content)
    return folder / "run.edf"


def brainvision(recording, folder):
    """With the trials as numbered stimuli, where they are annotated."""
    raw, numbers = recording.raw("eeg", 1e-6), {name: code for code, name in NAMES.items()}
    events = [
        {"onset": int(at), "description": numbers.get(name, name), "type": "Stimulus" if name in numbers else "Comment"}
        for at, name in recording.notes
    ]
    pybv.write_brainvision(
        data=raw.get_data(), sfreq=RATE, ch_names=raw.ch_names, fname_base="run", folder_out=folder, events=events
    )
    return sorted(folder.iterdir())


def eeglab(recording, folder):
    recording.raw("eeg", 1e-6).export(folder / "run.set")
    return folder / "run.set"


def csv(recording, folder):
    """The markers are the trigger line's values, or else the trials' codes."""
    markers = recording.line
    if len(recording.notes) >= len(recording.samples):
        markers = np.zeros_like(recording.line)
        markers[recording.samples] = recording.codes
    table = pd.DataFrame(1e6 * recording.data.T, columns=CHANNELS).assign(marker=markers)
    table.assign(time=table.index / RATE).to_csv(folder / "run.csv", index=False, float_format="%.3f")
    return folder / "run.csv"


def xdf(recording, folder):
    """The trigger line is a channel of the EEG stream, and the annotations are a stream of their own."""
    raw = recording.raw()
    channels = [(name, "EEG" if name in CHANNELS else "TRG", "V" if name in CHANNELS else "") for name in raw.ch_names]
    streams = [writers.xdf_stream(1, "amplifier", "EEG", RATE, 50 + raw.times, raw.get_data().T, channels)]
    if recording.notes:
        samples, texts = zip(*recording.notes, strict=True)
        streams.append(writers.xdf_stream(2, "task", "Markers", 0, 50 + np.array(samples) / RATE, list(texts)))
    (folder / "run.xdf").write_bytes(writers.xdf(*streams))
    return folder / "run.xdf"


def bci2000(recording, folder):
    """Its states are set by software, so they have the trials' own codes and no quirks."""
    codes = np.zeros_like(recording.line)
    codes[recording.samples[:, np.newaxis] + np.arange(PULSE)] = recording.codes[:, np.newaxis]
    names = " ".join([str(len(CHANNELS)), *CHANNELS])
    content = writers.bci2000(1e6 * recording.data.T, {"StimulusCode": codes}, "float32", ChannelNames=names)
    (folder / "run.dat").write_bytes(content)
    return folder / "run.dat"


def bids(recording, folder, write=fif, **entities):
    """A data set whose events.tsv lists the trials, or only the rows of ``entities["rows"]``."""
    rows = entities.pop("rows", slice(None))
    path = mne_bids.BIDSPath(**{"subject": "01", "task": "odd"} | entities, datatype="eeg", root=folder, check=False)
    path.directory.mkdir(parents=True, exist_ok=True)
    (folder / "dataset_description.json").write_text('{"Name": "test"}')
    written = write(replace(recording, notes=recording.notes if write is paused_edf else []), path.directory)
    written.rename(path.directory / f"{path.basename}_eeg{written.suffix}")
    table = pd.DataFrame({"onset": recording.samples / RATE, "duration": 0, "value": recording.codes})
    table = table.assign(trial_type=table["value"].map(NAMES), trial=table.index)
    table.iloc[rows].to_csv(path.directory / f"{path.basename}_events.tsv", sep="\t", index=False)
    return folder


WRITERS = [fif, split_fif, bids_split_fif, edf, bdf, paused_edf, brainvision, eeglab, csv, bids, xdf, bci2000]
