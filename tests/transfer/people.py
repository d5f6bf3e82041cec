"""Small groups of people with a known truth."""

import functools

import mne
import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from bci_cvc import ERPClassifier, fit_population

CHANNELS = ["Fz", "Cz", "Pz", "Oz", "C3", "C4"]
TOPOGRAPHY = np.array([0.3, 0.8, 1.0, 0.4, 0.5, 0.5])


def person(seed, n_epochs=400, *, effect=1.0, sfreq=25, latency=0.3, names=("other", "target")):
    """Each person has their own mixing and gain. Class k has k bumps' worth of a common response."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(0.6 * sfreq)) / sfreq
    mixing = (np.eye(6) + 0.3 + 0.1 * rng.standard_normal((6, 6))) * rng.uniform(0.7, 1.4)
    codes = np.concatenate([rng.permutation(np.arange(20) % len(names)) for _ in range(n_epochs // 20)])
    response = effect * np.outer(TOPOGRAPHY, np.exp(-((times - latency) ** 2) / 0.01))
    noise = mixing @ rng.standard_normal((n_epochs, 6, len(times))) * np.sqrt(sfreq / 25)
    events = np.column_stack([sfreq * (1 + np.arange(n_epochs)), 0 * codes, codes + 1])
    return mne.EpochsArray(
        1e-5 * (noise + codes[:, None, None] * response),
        mne.create_info(CHANNELS, sfreq, "eeg"),
        events,
        0.0,
        {name: code for code, name in enumerate(names, 1)},
        metadata=pd.DataFrame({"label": np.array(names)[codes], "session": np.arange(n_epochs) * 3 // n_epochs}),
    )


@functools.cache
def others():
    return fit_population({seed: person(seed) for seed in range(1, 5)})


def calibrated(epochs, population=None, y=None):
    return ERPClassifier("spatiotemporal", population=population).fit(epochs, y)


def auc(classifier, epochs):
    return roc_auc_score(epochs.events[:, 2], classifier.decision_function(epochs))


def changed(epochs, function):
    return epochs.copy().apply_function(function, channel_wise=False)
