"""Small spelling sessions with a known truth."""

import mne
import numpy as np
import pandas as pd

from bci_cvc import grid_layout

GRID = grid_layout(["ABC", "DE=", "<1 "])
PANEL = {"left": [1], "right": [2], "up": [3], "stop": [4]}
SFREQ, INTERVAL = 50, 0.4


def make_session(text, layout=GRID, *, effect=1.0, n_repetitions=6, seed=0):
    """White noise in three channels, with a step in Pz on targets. ``None`` in the text is an idle selection."""
    rng = np.random.default_rng(seed)
    stimuli = list(dict.fromkeys(code for codes in layout.values() for code in codes))
    flashes = pd.DataFrame(
        {"selection": selection, "stimulus": stimuli[at], "is_target": stimuli[at] in layout.get(symbol, [])}
        for selection, symbol in enumerate(text)
        for _ in range(n_repetitions)
        for at in rng.permutation(len(stimuli))
    )
    is_target = flashes.pop("is_target").to_numpy()
    data = rng.standard_normal((len(flashes), 3, 12))
    data[is_target, 2, 5:] += effect
    samples = round(INTERVAL * SFREQ) * (np.arange(len(flashes)) + 1 + 5 * flashes["selection"])
    events = np.column_stack([samples, 0 * samples, 1 + is_target])
    event_id = {name: code for name, code in {"nontarget": 1, "target": 2}.items() if code in events[:, 2]}
    info = mne.create_info(["Fz", "Cz", "Pz"], SFREQ, "eeg")
    return mne.EpochsArray(1e-5 * data, info, events, 0, event_id, metadata=flashes)


def with_metadata(epochs, **columns):
    changed = epochs.copy()
    changed.metadata = epochs.metadata.assign(**columns)
    return changed


def text_of(table):
    return [symbol if isinstance(symbol, str) else None for symbol in table["symbol"]]
