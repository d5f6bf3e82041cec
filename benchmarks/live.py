"""Delay, speed and memory of live decoding, with 64 channels at 1 kHz and ten stimuli a second.

The sections are ``decoder``, ``lsl`` and ``memory``; the last takes minutes. LSL stays on this computer. For the peer:
``.venv/bin/pip install mne-lsl``.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np
import psutil
from _measure import run_sections, show

import bci_cvc
from bci_cvc.online import local_environment

RATE, N_CHANNELS, CHUNK = 1000, 64, 10
# In samples: from one stimulus to the next, and from a stimulus to the end of its epoch.
INTERVAL, EPOCH = 100, 800
# Stimuli lie in the middle of a chunk, so that a sample more or less in an epoch decides nothing.
FIRST_STIMULUS = 1005


@cache
def recording() -> mne.io.BaseRaw:
    """A simulated minute whose stimuli have the codes 1 to 10 in turn."""
    raw, _ = bci_cvc.datasets.simulate_speller("SPEED", n_channels=N_CHANNELS, sfreq=RATE, interval=0.1, pause=0)
    codes = [str(code_of(number)) for number in range(len(raw.annotations))]
    return raw.set_annotations(mne.Annotations(raw.annotations.onset, 0, codes))


def code_of(number: int) -> int:
    return number % 10 + 1


@cache
def model(estimator: str) -> bci_cvc.ERPClassifier:
    epochs = bci_cvc.load_epochs(recording(), causal=True)
    return bci_cvc.ERPClassifier(estimator).fit(epochs, epochs.events[:, 2] == 1)


@cache
def minute() -> np.ndarray:
    return recording().get_data(stop=60 * RATE)


def chunk_at(start: int, length: int) -> tuple[np.ndarray, np.ndarray, range]:
    """Of the minute played in a loop: the volts, their times, and the numbers of the stimuli among them."""
    first, stop = (max(-((FIRST_STIMULUS - sample) // INTERVAL), 0) for sample in (start, start + length))
    volts = minute()[:, start % (60 * RATE) :][:, :length]
    return volts, np.arange(start, start + length) / RATE, range(first, stop)


def onset_of(number: int) -> float:
    return (FIRST_STIMULUS + number * INTERVAL) / RATE


def decoder() -> None:
    """A minute through StreamDecoder, in chunks of 10 ms."""
    for estimator, adapt in [("spatiotemporal", False), ("spatiotemporal", True), ("lw", False)]:
        stream = bci_cvc.StreamDecoder(model(estimator), recording().ch_names, RATE, adapt=adapt)
        delays, began = [], time.process_time()
        for start in range(0, 60 * RATE, CHUNK):
            volts, times, stimuli = chunk_at(start, CHUNK)
            for number in stimuli:
                stream.mark(onset_of(number), code_of(number))
            pushed = time.perf_counter()
            if stream.push(volts, times):
                delays.append(1000 * (time.perf_counter() - pushed))
        speed = 60 / (time.process_time() - began)
        name = f"StreamDecoder, {estimator}{', adapting' if adapt else ''}"
        show(f"{name}: median delay, ms", np.median(delays), most=2)
        show(f"{name}: times real time", speed, least=50)


def lsl() -> None:
    """From sending an epoch's last sample to receiving its decision from another process."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.update(local_environment(folder))  # before the first call to LSL, and inherited by the decoders
        model("spatiotemporal").save(folder / "model.bcicvc")
        recording().save(folder / "calibration_raw.fif")
        for program in ["bci-cvc online", "mne-lsl"]:
            if program == "mne-lsl" and not find_spec("mne_lsl"):
                print("mne-lsl is not installed. Get it with: .venv/bin/pip install mne-lsl")
                continue
            is_ours = program != "mne-lsl"
            ended, decided, load = through_lsl(program, folder, seconds=60, speed=1)
            # A code returns once a second, so a decision belongs to the last epoch of its code.
            delays = [1000 * (at - max(end for end in ended[code - 1 :: 10] if end < at)) for at, code in decided]
            count = f"{len(decided)} of {len(ended)} decided"
            show(f"{program}: median delay, ms", np.median(delays), detail=count)
            show(f"{program}: 99th percentile, ms", np.percentile(delays, 99), most=20 if is_ours else None)
            show(f"{program}: % of a core", 100 * load)
            ended, decided, _ = through_lsl(program, folder, seconds=300, speed=50)
            behind = decided[-1][0] - ended[-1] if decided else np.nan
            show(
                f"{program}, 50 times real time: % decided",
                100 * len(decided) / len(ended),
                least=100 if is_ours else None,
            )
            # One that falls behind still decides on all in the end, from LSL's buffer.
            show(f"{program}, 50 times real time: last delay, ms", 1000 * behind, most=100 if is_ours else None)


def through_lsl(program: str, folder: Path, seconds: int, speed: int) -> tuple[list[float], list[tuple], float]:
    """When each epoch's last sample was sent; when each decision came, with its code; and the decoder's load."""
    import pylsl

    minute()  # now, and not while the clock runs
    name = f"benchmark-{uuid.uuid4().hex[:8]}"
    info = pylsl.StreamInfo(name, "EEG", N_CHANNELS, RATE, "float32", name)
    info.set_channel_labels(recording().ch_names)
    info.set_channel_types("eeg")
    info.set_channel_units("microvolts")
    eeg = pylsl.StreamOutlet(info)
    markers = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-markers", "Markers", 1, 0, "int32", f"{name}-markers"))
    words = [Path(__file__).with_name("live_peer.py"), folder, name, 2 if speed == 1 else 10]
    if program != "mne-lsl":
        words = ["-m", "bci_cvc", "online", folder / "model.bcicvc", "--log", folder / "log.jsonl"]
        words += ["--eeg-stream", name, "--marker-stream", f"{name}-markers", "--name", f"{name}-decisions"]
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen([sys.executable, *map(str, words)], stdout=output, stderr=output)
    try:
        if not (eeg.wait_for_consumers(120) and markers.wait_for_consumers(10)):
            raise SystemExit(f"{program} did not start:\n{(folder / 'output.txt').read_text()}")
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{name}-decisions", timeout=30)[0])
        inlet.open_stream(30)
        time.sleep(2)  # mne-lsl is still connecting
        ended, decided = [], []

        def listen() -> None:
            while (sample := inlet.pull_sample(timeout=4)[0]) is not None:
                decided.append((pylsl.local_clock(), json.loads(sample[0])["marker"]))

        listener = threading.Thread(target=listen)
        listener.start()
        used, zero, length = sum(psutil.Process(process.pid).cpu_times()[:2]), pylsl.local_clock(), CHUNK * speed
        for start in range(0, seconds * RATE, length):
            volts, times, stimuli = chunk_at(start, length)
            microvolts = np.ascontiguousarray(1e6 * volts.T, np.float32)
            for number in stimuli:
                markers.push_sample([code_of(number)], zero + onset_of(number))
            time.sleep(max(zero + times[-1] / speed - pylsl.local_clock(), 0))
            while onset_of(len(ended)) + EPOCH / RATE <= times[-1]:
                ended.append(pylsl.local_clock())
            eeg.push_chunk(microvolts, zero + times[-1])
        load = (sum(psutil.Process(process.pid).cpu_times()[:2]) - used) / (pylsl.local_clock() - zero)
        listener.join()
        inlet.close_stream()
        return ended, decided, load
    finally:
        process.kill()
        process.wait()


def memory() -> None:
    """Eight hours with adaptation, in which every minute loses a second and has NaN."""
    stream = bci_cvc.StreamDecoder(model("spatiotemporal"), recording().ch_names, RATE, adapt=True)
    megabytes = []
    for second in range(8 * 3600):
        volts, times, stimuli = chunk_at(second * RATE, RATE)
        for number in stimuli:
            stream.mark(onset_of(number), code_of(number))
        if second % 60 != 20:
            stream.push(np.nan * volts if second % 60 == 40 else volts, times)
        if second % 3600 == 3599:
            megabytes.append(psutil.Process().memory_info().rss / 1e6)
    detail = f"{stream.counts['decisions']:,} decisions; by hour: {' '.join(f'{size:.1f}' for size in megabytes)}"
    show(
        "growth of the process from the first hour to the eighth, MB",
        megabytes[-1] - megabytes[0],
        most=1,
        detail=detail,
    )


if __name__ == "__main__":
    run_sections(decoder, lsl, memory)
