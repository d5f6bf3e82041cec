"""Decoding over time beside MNE. Run: python benchmarks/over_time.py [speed workers accuracy memory null null-group]"""

import resource
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import mne
import numpy as np
import scipy.signal
import scipy.stats
from _measure import DATA, best_times, peak_bytes, read_set, run_sections, show
from mne.decoding import GeneralizingEstimator, SlidingEstimator, cross_val_multiscore
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bci_cvc import decode_over_time
from bci_cvc.datasets import simulate_erp
from bci_cvc.stats import group_cluster_test

N_NULL_SETS = 500


def _with_mne(epochs: mne.BaseEpochs, over_time: type = SlidingEstimator) -> np.ndarray:
    classifier = make_pipeline(StandardScaler(), LogisticRegression(solver="liblinear"))
    y = np.unique(epochs.events[:, 2], return_inverse=True)[1]
    return cross_val_multiscore(over_time(classifier, scoring="roc_auc"), epochs.get_data(copy=False), y, cv=5).mean(0)


def _simulated() -> mne.BaseEpochs:
    epochs = simulate_erp(600, 64, sfreq=277)
    return epochs.crop(tmax=epochs.times[249])


def _bare_products(shape: tuple[int, int, int], n_labellings: int, generalize: bool) -> Callable[[], None]:
    """Five folds' matrix products, on arrays that are already laid out for them."""
    n_epochs, n_channels, n_times = shape
    n_test, ones = n_epochs // 5, np.ones
    train, shares = ones((n_epochs - n_test, n_channels * n_times)), ones((min(n_labellings, 50), n_epochs - n_test))
    precision, test = ones((n_channels, n_channels)), ones((n_times, n_channels, n_test))

    def products() -> None:
        for _ in range(5):
            rows = train.reshape(-1, n_channels)
            rows.T @ rows
            for _ in range(n_labellings // len(shares)):
                filters = (shares @ train).reshape(-1, n_channels) @ precision
                np.matmul(filters if generalize else filters.reshape(n_times, -1, n_channels), test)

    return products


def _speed_rows(name: str, epochs: mne.BaseEpochs) -> None:
    shape, run = epochs.get_data(copy=False).shape, partial(decode_over_time, epochs, progress=False)
    run()  # the first call also imports
    own = [run, partial(run, generalize=True), partial(run, n_permutations=1000)]
    bare = [_bare_products(shape, *job) for job in [(1, False), (1, True), (1000, False)]]
    peers = [partial(_with_mne, epochs, over_time) for over_time in (SlidingEstimator, GeneralizingEstimator)]
    times = best_times(*own, *bare, *peers, repeats=3)
    sliding, generalizing = times[6:]
    jobs = {"curve": (sliding, 15), "matrix": (generalizing, 10), "curve with 1,000 permutations": (sliding, 1)}
    for (job, (peer, least)), seconds, products in zip(jobs.items(), times[:3], times[3:6], strict=True):
        cells = [name, job, f"{seconds:.2g}", f"{peer:.2g}", f"{peer / seconds:.1f}", f"{seconds / products:.1f}"]
        print("|", " | ".join(cells), "|" if peer / seconds >= least else f"| MISSED {least}", flush=True)


def speed() -> None:
    print("| data | job | seconds | MNE's seconds | times as fast | over the bare products |")
    print("|---|---|--:|--:|--:|--:|")
    _speed_rows("inria_errp", read_set("inria_errp", "07"))
    _speed_rows("simulated", _simulated())


def workers() -> None:
    run = partial(decode_over_time, _simulated(), n_permutations=300, progress=False)
    one, two = best_times(partial(run, n_jobs=1), partial(run, n_jobs=2), repeats=2)
    show("600 x 64 x 250, 300 permutations: times as fast with n_jobs=2", one / two, detail=f"{one:.3g} s, {two:.3g} s")


def accuracy() -> None:
    rows = []
    for file in sorted((DATA / "inria_errp").glob("sub-*-epo.fif")):
        epochs = mne.read_epochs(file)
        late = (epochs.times > 0.249) & (epochs.times < 0.551)
        curves = [decode_over_time(epochs, robust=robust).curve for robust in ("gross", True)] + [_with_mne(epochs)]
        rows.append([100 * curve[late].mean() for curve in curves])
    own, weighted, peer = np.transpose(rows)
    show("inria_errp, AUC from 0.25 to 0.55 s: MNE", peer.mean())
    for name, scores, least in [("the default", own, round(peer.mean(), 2)), ("robust=True", weighted, None)]:
        show(f"the same: {name}", scores.mean(), least=least, detail=f"ahead in {np.sum(scores > peer)} of {len(peer)}")


_MEG = """
import mne, numpy as np, bci_cvc
info = mne.create_info(306, 1000, ["grad", "grad", "mag"] * 102)
epochs = mne.EpochsArray(np.random.default_rng(0).standard_normal((600, 306, 1000)), info, verbose="error")
bci_cvc.decode_over_time(epochs, y=np.arange(len(epochs)) % 2, generalize=True, progress=False)
"""


def memory() -> None:
    subprocess.run([sys.executable, "-c", _MEG], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    show("the matrix of 600 x 306 x 1,000: peak GB of the process, with the input", peak / 1e9, most=4)
    load = partial(simulate_erp, 300, 32)
    decode_over_time(load(), n_permutations=20)  # the first call also imports
    few, many = (peak_bytes(partial(decode_over_time, load(), n_permutations=count)) for count in (200, 1000))
    show("1,000 against 200 permutations: peak memory", many / few, most=1.1)
    few, many = (peak_bytes(partial(decode_over_time, dict.fromkeys(range(count), load))) for count in (2, 20))
    show("20 against 2 subjects: peak memory", many / few, most=1.1)


def _noise(rng: np.random.Generator, names: str = "ab", share: float = 0.5, spacing: int = 40) -> mne.BaseEpochs:
    """48 epochs of 4 channels by 16 times, cut from noise that is correlated over channels, and by 0.8 over time."""
    onsets = spacing * np.arange(3, 51)
    white = rng.standard_normal((4, 4)) @ rng.standard_normal((4, onsets[-1] + 16))
    recording = scipy.signal.lfilter([1], [1, -0.8], 1e-5 * white)
    data = np.array([recording[:, onset : onset + 16] for onset in onsets])
    codes = rng.permutation(np.where(np.arange(48) < 48 * share, 1, 2 + np.arange(48) % (len(names) - 1)))
    events = np.column_stack([onsets, 0 * codes, codes])
    event_id = {name: code for code, name in enumerate(names, 1)}
    return mne.EpochsArray(data, mne.create_info(4, 50, "eeg"), events, event_id=event_id)


def _false_alarms(what: str, p_values: list[float]) -> None:
    """The limit is what a test at exactly 5% passes once in 40 runs."""
    limit = scipy.stats.binom.isf(0.025, len(p_values), 0.05) / len(p_values)
    show(
        f"% of {len(p_values)} null sets with a cluster: {what}",
        100 * np.mean(np.array(p_values) <= 0.05),
        most=round(100 * limit, 2),
    )


def null() -> None:
    rng = np.random.default_rng(0)
    designs = {
        "one subject": ({}, {}),
        "one subject, matrix": ({}, {"generalize": True}),
        "overlapping epochs, accuracy, classes 1:3": ({"share": 0.25, "spacing": 6}, {"scoring": "accuracy"}),
        "pseudo-trials": ({}, {"n_average": 2}),
        "cross-decoding with a shared class": ({"names": "abc"}, {"classes": ["a", "b"], "test": ["a", "c"]}),
    }
    for what, (data, options) in designs.items():
        run = partial(decode_over_time, cv=3, n_permutations=39, **options)
        courses = (run(_noise(rng, **data), random_state=seed) for seed in range(N_NULL_SETS))
        _false_alarms(what, [course.p_values.min() for course in courses])


def null_group() -> None:
    """Each subject is decoded once. Sorting the same subjects into more groups narrows the sampling error."""
    rng = np.random.default_rng(1)
    for cv in (3, 5):
        run = partial(decode_over_time, cv=cv, generalize=True, progress=False)
        matrices = np.array([run(_noise(rng)).scores[0] - 0.5 for _ in range(6 * N_NULL_SETS)])
        for kind, effects in {"curve": np.diagonal(matrices, axis1=1, axis2=2), "matrix": matrices}.items():
            regrouped = [rng.choice(len(effects), 6, replace=False) for _ in range(10 * N_NULL_SETS)]
            for groups in np.arange(len(effects)).reshape(-1, 6), regrouped:
                p_values = [group_cluster_test(effects[group], 64, rng).cell_p_values.min() for group in groups]
                _false_alarms(f"a group of 6, {cv} folds, {kind}", p_values)


if __name__ == "__main__":
    run_sections(speed, workers, accuracy, memory, null, null_group)
