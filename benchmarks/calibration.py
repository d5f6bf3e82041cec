"""How often each test rejects a true null at 5%. Run: python benchmarks/calibration.py [N_DATA_SETS]"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import joblib
import mne
import numpy as np
from scipy.stats import binom

import bci_cvc

ALPHA = 0.05


def recording(rng: np.random.Generator, labels: np.ndarray, spacing: int = 30, effect: float = 0) -> mne.BaseEpochs:
    """Epochs of 20 samples, ``spacing`` apart, from four channels of smooth noise that are alike."""
    onsets = spacing * np.arange(len(labels))
    white = rng.standard_normal((4, onsets[-1] + 30))
    signal = np.array([np.convolve(channel, np.hanning(7), "same") for channel in white])
    data = signal[:, onsets[:, None] + np.arange(20)].swapaxes(0, 1) + effect * labels[:, None, None]
    events = np.column_stack([onsets, 0 * labels, labels + 1])
    return mne.EpochsArray(data, mne.create_info(4, 50, "eeg"), events, verbose="error")


def against_chance(case: str, rng: np.random.Generator, **options: Any) -> float:
    n_epochs = 120
    labels = rng.permutation(np.arange(n_epochs) % (6 if case == "imbalanced" else 2) == 0).astype(int)
    if case == "three classes":
        labels = rng.permutation(np.arange(n_epochs) % 3)
    groups = np.arange(n_epochs) // 6
    if case == "one label per group":
        labels = rng.permutation(np.arange(20) % 2)[groups]
    elif case == "groups":  # the classes' shares differ between groups, and so does the signal
        labels = (rng.random(n_epochs) < np.tile([0.25, 0.75], 10)[groups]).astype(int)
    epochs = recording(rng, labels, spacing=4 if case == "overlapping" else 30)
    if "group" in case:
        offsets = rng.standard_normal((20, 4, 1)) + (case == "groups") * np.tile([0, 2], 10)[:, None, None]
        epochs.apply_function(lambda data: data + offsets[groups], channel_wise=False)
        options["groups"] = groups
    features = bci_cvc.ERPFeatures(3)
    return bci_cvc.evaluate(epochs, "cvc_fast", features=features, cv=3, **options).p_value


def between_estimators(case: str, rng: np.random.Generator, scoring: str = "roc_auc") -> float:
    """Two classifiers that read different channels, which are equally informative."""
    halves = {"a": [0, 1], "b": [2, 3]}
    estimators = {k: bci_cvc.ERPClassifier("lw", features=bci_cvc.ERPFeatures(3, picks=v)) for k, v in halves.items()}
    n_subjects, n_epochs = (7, 40) if case == "subjects" else (1, 300)
    data = {
        subject: recording(
            rng,
            rng.permutation(np.arange(n_epochs) % (6 if case == "imbalanced" else 2) == 0).astype(int),
            spacing=4 if case == "overlapping" else 30,
            effect=0 if case == "no signal" else 0.5,
        )
        for subject in range(n_subjects)
    }
    return bci_cvc.compare(data, estimators, cv=3 if n_subjects > 1 else 5, scoring=scoring).tests["p_value"][0]


_CHANCE_CASES = ("balanced", "imbalanced", "three classes", "overlapping", "groups", "one label per group")
CASES: dict[str, Callable[[np.random.Generator], float]] = {
    **{f"fast, {case}": partial(against_chance, case, n_permutations=99) for case in _CHANCE_CASES},
    "fast, imbalanced, accuracy": partial(against_chance, "imbalanced", n_permutations=99, scoring="accuracy"),
    **{
        f"refit, {case}": partial(against_chance, case, n_permutations=19, permutation="refit")
        for case in _CHANCE_CASES
    },
    "paired, seven subjects": partial(between_estimators, "subjects"),
    **{
        f"paired, one subject, {case}": partial(between_estimators, case)
        for case in ("balanced", "imbalanced", "overlapping", "no signal")
    },
    "paired, one subject, accuracy": partial(between_estimators, "balanced", scoring="accuracy"),
}


def rejects(case: str, number: int) -> bool:
    """Whether the test rejects on one null data set."""
    with warnings.catch_warnings(action="ignore"):
        return CASES[case](np.random.default_rng([number, list(CASES).index(case)])) <= ALPHA


def most_allowed(n_sets: int) -> int:
    """The count that an exact test stays within 99% of the time."""
    return int(binom.ppf(0.99, n_sets, ALPHA))


if __name__ == "__main__":
    n_sets = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for name in CASES:
        count = sum(joblib.Parallel(-1)(joblib.delayed(rejects)(name, number) for number in range(n_sets)))
        verdict = "met" if count <= most_allowed(n_sets) else "MISSED"
        print(f"{name:<36} {count / n_sets:6.1%}  at most {most_allowed(n_sets) / n_sets:.1%}  {verdict}", flush=True)
