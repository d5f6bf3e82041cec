"""Small data with a known truth."""

from pathlib import Path

import mne
import numpy as np

ROOT = Path(__file__).parents[1]
CHANNELS = ["Fz", "Cz", "Pz", "Oz", "C3", "C4"]


def correlated(n_samples, n_features, seed=0):
    rng = np.random.default_rng(seed)
    rotation = np.linalg.qr(rng.standard_normal((n_features, n_features)))[0]
    return rng.standard_normal((n_samples, n_features)) * np.geomspace(3, 0.5, n_features) @ rotation


def make_epochs(n_epochs=90, *, effect=1.0, names=("a", "b"), spacing=100, seed=0, labels=None, types="eeg"):
    """White noise at 50 Hz from -0.1 to 0.4 s. Class k has a step of ``effect`` in channel k from 0.2 s on."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(n_epochs) % len(names)) if labels is None else np.asarray(labels)
    data = rng.standard_normal((len(labels), len(CHANNELS), 26))
    data[np.arange(len(labels)), labels, 15:] += effect
    events = np.column_stack([spacing * (1 + np.arange(len(labels))), 0 * labels, labels + 1])
    event_id = {name: code for code, name in enumerate(names, 1)}
    return mne.EpochsArray(1e-5 * data, mne.create_info(CHANNELS, 50, types), events, -0.1, event_id)


def with_data(epochs, data):
    return mne.EpochsArray(data, epochs.info.copy(), epochs.events, epochs.tmin, epochs.event_id)


def make_raw(n_events=60, names=("nontarget", "target"), seed=0):
    """White noise at 100 Hz with an event each second; the last name has a bump in Pz at 0.3 s."""
    rng = np.random.default_rng(seed)
    labels, onsets = rng.permutation(np.arange(n_events) % len(names)), 2.0 + np.arange(n_events)
    data = rng.standard_normal((len(CHANNELS), 100 * (n_events + 4)))
    for onset in onsets[labels == len(names) - 1]:
        data[2, round(100 * onset) + 20 :][:21] += 3 * np.hanning(21)
    raw = mne.io.RawArray(1e-5 * data, mne.create_info(CHANNELS, 100, "eeg"))
    return raw.set_annotations(mne.Annotations(onsets, 0, np.array(names)[labels]))


def assert_close(actual, expected, tolerance=1e-8):
    """Equal to within a share of the largest expected value, whatever the unit."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())
