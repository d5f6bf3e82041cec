"""A live decoder from mne-lsl and scikit-learn, which ``live.py`` starts: ``live_peer.py FOLDER STREAM SECONDS``.

mne-lsl is in no extra. Get it with ``.venv/bin/pip install mne-lsl``.
"""

import json
import os
import sys
import time
from pathlib import Path

import mne
import numpy as np
from _measure import quietly
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bci_cvc.online import check_local

check_local(dict(os.environ))

from mne_lsl.lsl import StreamInfo, StreamOutlet  # noqa: E402
from mne_lsl.stream import EpochsStream, StreamLSL  # noqa: E402


def window_means(epochs: np.ndarray) -> np.ndarray:
    """Twenty windows of 40 ms from the stimulus on, as ours are."""
    return epochs[..., 100:900].reshape(len(epochs), -1, 20, 40).mean(axis=-1).reshape(len(epochs), -1)


quietly()
folder, name, seconds = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])
raw = mne.io.read_raw(folder / "calibration_raw.fif", preload=True).filter(0.5, 20, method="iir", phase="forward")
calibration = mne.Epochs(raw, tmin=-0.1, tmax=0.8, baseline=None, preload=True)
lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
lda.fit(window_means(calibration.get_data()), calibration.events[:, 2] == 1)

outlet = StreamOutlet(StreamInfo(f"{name}-decisions", "Decisions", 1, 0, "string", f"{name}-decisions"))
# Acquiring by hand spares three threads that would compete for the interpreter.
markers = StreamLSL(200, name=f"{name}-markers").connect(None, processing_flags="all", timeout=60)
eeg = StreamLSL(seconds, name=name).connect(None, processing_flags="all", timeout=60).filter(0.5, 20)
codes = {str(code): code for code in range(1, 11)}
epochs = EpochsStream(eeg, 10 * seconds, codes, markers.ch_names, markers, -0.1, 0.8, baseline=None).connect(None)
while True:
    eeg.acquire()
    if not eeg.n_new_samples:
        time.sleep(0.001)
        continue
    markers.acquire()
    epochs.acquire()
    eeg.get_data(0.001)  # resets the count of new samples
    count = epochs.n_new_epochs
    if count:
        values = lda.decision_function(window_means(1e-6 * epochs.get_data(count)))
        for code, value in zip(epochs.events[-count:], values, strict=False):
            outlet.push_sample([json.dumps({"marker": int(code), "decision_value": float(value)})])
