"""Motor imagery through a pyRiemann pipeline.

Imagining a movement of one hand weakens the mu rhythm over the opposite motor cortex. That is a change in power, which
mean amplitudes cannot see and a covariance can. For your own runs:
``bci_cvc.load_epochs(files, events=["T1", "T2"], band=(8, 30), tmin=0.5, tmax=2.5)``.
"""

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import bci_cvc

# A cue every 4 s. Each motor cortex has a rhythm of its own, which falls by a third during the other hand's imagery.
rng, sfreq, n_cues = np.random.default_rng(0), 100, 60
hands = rng.permutation(["left", "right"] * (n_cues // 2))
rhythms = mne.filter.filter_data(rng.standard_normal((2, 4 * sfreq * n_cues)), sfreq, 9, 13, verbose="error")
rhythms *= np.repeat(np.where([hands == "right", hands == "left"], 2 / 3, 1), 4 * sfreq, axis=1)
spread = np.array([[1, 0.1], [0.6, 0.2], [0.4, 0.4], [0.2, 0.6], [0.1, 1]])
microvolts = 20 * spread @ rhythms + 5 * rng.standard_normal((5, rhythms.shape[1]))
raw = mne.io.RawArray(1e-6 * microvolts, mne.create_info(["C3", "C1", "Cz", "C2", "C4"], sfreq, "eeg"), verbose="error")
raw.set_annotations(mne.Annotations(4 * np.arange(n_cues), 0, hands))

epochs = bci_cvc.load_epochs(raw, band=(8, 30), tmin=0.5, tmax=2.5)
riemann = make_pipeline(Covariances(bci_cvc.covariance.for_pyriemann("cvc_fast")), TangentSpace(), LogisticRegression())
comparison = bci_cvc.compare(epochs, {"tangent space": riemann, "mean amplitudes": "cvc_fast"})
print(comparison.table())
comparison.plot()
