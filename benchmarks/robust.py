"""What ``robust`` gains. Run: python benchmarks/robust.py [one-artifact five-sets]"""

import mne
import numpy as np
from _measure import read_set, run_sections, show
from accuracy import PROTOCOL, Recording
from sklearn.metrics import roc_auc_score

import bci_cvc

SETTINGS = (False, "gross", True)


def one_artifact() -> None:
    """bi2012, with noise in one of its 768 epochs."""
    epochs = read_set("bi2012")
    for name, volts in {"1 mV": 1e-3, "100 mV": 0.1}.items():
        data = epochs.get_data()
        data[300] += volts * np.random.default_rng(0).standard_normal(data[300].shape)
        spoilt = mne.EpochsArray(data, epochs.info, epochs.events, epochs.tmin, epochs.event_id, raw_sfreq=128)
        for robust in SETTINGS:
            auc = 100 * bci_cvc.evaluate(spoilt, robust=robust).roc_auc
            show(f"one epoch at {name}, robust={robust}: AUC in %", auc, least=88 if robust == "gross" else None)


def _auc(data: Recording, splits: list[tuple[np.ndarray, np.ndarray]], robust: bool | str) -> float:
    classifier = bci_cvc.ERPClassifier("cvc", features=bci_cvc.ERPFeatures(times=data.times), robust=robust)
    scores = []
    for train, test in splits:
        decisions = classifier.fit(data.X[train], data.y[train]).decision_function(data.X[test])
        scores.append(100 * roc_auc_score(data.y[test], decisions))
    return float(np.mean(scores))


def five_sets() -> None:
    """``cvc`` by the protocol of accuracy.py."""
    sets = [Recording.of(read_set(name)) for name in PROTOCOL]
    for protocol, least in ((Recording.full, 2.5), (Recording.short, 0)):
        table = {robust: np.array([_auc(*protocol(data), robust) for data in sets]) for robust in SETTINGS}
        for robust, aucs in table.items():
            show(f"{protocol.__name__}, robust={robust}: AUC in %", aucs.mean(), detail=str(aucs.round(1)))
        show(f"{protocol.__name__}: gain of robust=True", np.mean(table[True] - table[False]), least=least)


if __name__ == "__main__":
    run_sections(one_artifact, five_sets)
