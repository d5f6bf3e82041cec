"""What a causal filter costs in AUC, by its design, on the real continuous recordings."""

import mne
import numpy as np
import pandas as pd
from _measure import DATA, quietly
from scipy.signal import butter, sosfilt, sosfilt_zi
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold

import bci_cvc
from bci_cvc.epochs import event_names
from bci_cvc.options.reading import Reading
from bci_cvc.recordings import read_playback

RAW = DATA / "raw"
RECORDINGS = {
    "bi2012": ([RAW / "bi2012_sub-01_raw.fif"], None),
    "muse_p300": (sorted(RAW.glob("muse_p300/*.csv")), None),
    "guger 01": (sorted(RAW.glob("guger_speller/sub-01*.fif")), None),
    "guger 05": (sorted(RAW.glob("guger_speller/sub-05*.fif")), None),
    "BCI2000": (sorted(RAW.glob("formats/eeg3_*.dat")), ["target", "nontarget"]),
    "physionet": (sorted(RAW.glob("physionet/*.edf")), ["T1", "T2"]),
}
# The orders of the Butterworth high-pass at 0.5 Hz and low-pass at 20 Hz.
ORDERS = [(1, 4), (1, 6), (1, 8), (1, 12), (2, 8), (4, 4)]
ESTIMATORS = ["cvc", "spatiotemporal"]


def with_design(files: list, events: list[str] | None, orders: tuple[int, int]) -> list[mne.BaseEpochs]:
    """Epochs of the runs, filtered forwards by SciPy from the steady state."""
    runs = []
    for file in files:
        run = read_playback(file, Reading(events=events))
        rate = run.info["sfreq"]
        high_pass = butter(orders[0], 0.5, "highpass", fs=rate, output="sos")
        sections = np.vstack([high_pass, butter(orders[1], 20, fs=rate, output="sos")])
        filtered, _ = sosfilt(sections, run.samples, zi=sosfilt_zi(sections)[:, None] * run.samples[:, :1])
        onsets = np.searchsorted(run.times, run.events["time"]) / rate
        raw = mne.io.RawArray(filtered, run.info).set_annotations(mne.Annotations(onsets, 0, run.events["name"]))
        runs.append(bci_cvc.load_epochs(raw, band=None))
    return runs


def auc(runs: list[mne.BaseEpochs], estimator: str) -> float:
    """In %, over five contiguous folds: the mean of training on four of them, and on one."""
    picked = runs[0].copy().pick("eeg")
    data = np.concatenate([run.get_data(picked.ch_names) for run in runs])
    names = np.concatenate([event_names(run) for run in runs])
    y, scores = names == max(names), []
    epochs = mne.EpochsArray(data, picked.info, tmin=picked.tmin)
    for most, fifth in KFold(5).split(y):
        for train, test in [(most, fifth), (fifth, most)]:
            model = bci_cvc.ERPClassifier(estimator).fit(epochs[train], y[train])
            scores.append(roc_auc_score(y[test], model.decision_function(epochs[test])))
    return 100 * float(np.mean(scores))


if __name__ == "__main__":
    quietly()
    scores = {}
    for name, (files, events) in RECORDINGS.items():
        for design in ["zero-phase", *ORDERS]:
            if design == "zero-phase":
                runs = [bci_cvc.load_epochs(file, events=events) for file in files]
            else:
                runs = with_design(files, events, design)
            for estimator in ESTIMATORS:
                scores.setdefault((estimator, str(design)), {})[name] = auc(runs, estimator)
    table = pd.DataFrame(scores).T.loc[ESTIMATORS]
    print(table.assign(mean=table.mean(axis=1)).round(1).to_string())
