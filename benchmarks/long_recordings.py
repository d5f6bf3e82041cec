"""Time and memory on long recordings, beside an MNE script. Run: python benchmarks/long_recordings.py [short long]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _measure import run_sections, show

# 64 channels at 1 kHz, with four stimuli a second.
WRITE = """
import sys, mne, numpy as np
n_times, rng = 60_000 * int(sys.argv[1]), np.random.default_rng(0)
data = rng.standard_normal((64, n_times))
data *= 1e-5
onsets = np.arange(1000, n_times - 1000, 250)
targets = rng.random(len(onsets)) < 1 / 6
for onset in onsets[targets]:
    data[:8, onset + 200 : onset + 500] += 4e-7 * np.hanning(300)
raw = mne.io.RawArray(data, mne.create_info([f"E{number}" for number in range(64)], 1000, "eeg"))
raw.set_annotations(mne.Annotations(onsets / 1000, 0, np.where(targets, "target", "nontarget"))).save("long_raw.fif")
"""
# The same filter, epochs and windows; then the same folds, with scikit-learn's shrinkage LDA.
PEER = """
import time
start = time.perf_counter()
import mne, numpy as np
raw = mne.io.read_raw_fif("long_raw.fif", preload=True).filter(0.5, 20)
epochs = mne.Epochs(raw, tmin=-0.1, tmax=0.8, baseline=None)
X = np.array([epoch[:, 100:900].reshape(64, 20, 40).mean(axis=2).ravel() for epoch in epochs])
open("seconds", "w").write(str(time.perf_counter() - start))
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
print("ROC AUC", cross_val_score(lda, X, epochs.events[:, 2], scoring="roc_auc").mean().round(3))
"""
COMMANDS = {
    "evaluate": "evaluate long_raw.fif",
    "evaluate --estimator lw": "evaluate long_raw.fif --estimator lw",
    "compare": "compare long_raw.fif --estimators cvc_fast spatiotemporal --cv 2",
    "sweep": "sweep long_raw.fif --estimators cvc_fast --sigmas 0 100 --n-repeats 1 --rereference --cv 2",
    "fit": "fit long_raw.fif -o model",
    "predict": "predict model long_raw.fif",
}


def measured(arguments: list[str], folder: str) -> tuple[float, float, str]:
    """Seconds, peak resident GB, and the AUC if one is printed, of a Python process on one thread."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MNE_LOGGING_LEVEL": "error"}
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment, stdout=subprocess.PIPE)
    with process.stdout as stream:
        lines = stream.read().decode().splitlines()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    scores = [" ".join(line.split()[:3]) for line in lines if "ROC AUC " in line and "%" not in line]
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9, "".join(scores)


def recording_of(minutes: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        measured(["-c", WRITE, str(minutes)], folder)
        size = (Path(folder) / "long_raw.fif").stat().st_size / 1e9
        peer_seconds, peer_peak, score = measured(["-c", PEER], folder)
        print(f"{minutes} minutes, {size:.2f} GB. The MNE script: {peer_seconds:.0f} s, {peer_peak:.2f} GB, {score}")
        for name, command in COMMANDS.items():
            seconds, peak, score = measured(["-m", "bci_cvc", *command.split()], folder)
            show(f"{name}: peak GB", peak, most=round(3 * size + 0.5, 2), detail=f"{seconds:.0f} s {score}")
            if name.startswith("evaluate"):
                show(f"{name}: time over the script's", seconds / peer_seconds, most=1)
            if name == "predict":
                to_features = float((Path(folder) / "seconds").read_text())
                show("predict: time over the script's as far as the features", seconds / to_features, most=1)


def short() -> None:
    recording_of(6)


def long() -> None:
    recording_of(60)


if __name__ == "__main__":
    run_sections(short, long)
