"""Fitting beside the peers. Run: python benchmarks/speed.py [cvc cvc-fast estimators spatiotemporal scaling]"""

import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
from _decoders import DECODERS, shrinkage_lda, xdawn_pipeline
from _measure import best_times, peak_bytes, read_set, run_sections, show, two_classes

from bci_cvc import CovarianceLDA, ERPClassifier, ERPFeatures
from bci_cvc.covariance import CVCovariance
from bci_cvc.datasets import simulate_erp


def _seconds(*times: float) -> str:
    return " against ".join(f"{time * 1000:.4g} ms" for time in times)


def _beside_scikit_learn(name: str, shape: tuple[int, int], least: float | None = None) -> None:
    X, y = two_classes(*shape)
    own, peer = best_times(partial(CovarianceLDA(name).fit, X, y), partial(shrinkage_lda().fit, X, y), repeats=7)
    show(f"{name} at {shape}: times as fast as scikit-learn", peer / own, least=least, detail=_seconds(own, peer))


def cvc() -> None:
    _beside_scikit_learn("cvc", (300, 2000), least=8)
    _beside_scikit_learn("cvc", (1000, 427))
    X, y = two_classes(1000, 427)
    matrix, serial, threaded = np.cov(X.T), CovarianceLDA("cvc"), CovarianceLDA(CVCovariance(n_jobs=2))
    jobs = partial(serial.fit, X, y), partial(threaded.fit, X, y), lambda: [np.linalg.eigh(matrix) for _ in range(11)]
    one, two, bare = best_times(*jobs, repeats=15)
    show("cvc at (1000, 427): cost in units of eleven eigh calls", one / bare, most=1.4, detail=_seconds(one, bare))
    same = f"same result: {np.array_equal(serial.coef_, threaded.coef_)}"
    show("cvc at (1000, 427): times as fast with n_jobs=2", one / two, least=1.5, detail=same)
    X, y = two_classes(500, 20_000)
    show(
        "cvc at (500, 20000): peak GB, with the input", (peak_bytes(partial(serial.fit, X, y)) + X.nbytes) / 1e9, most=1
    )


def _bare_steps(X: np.ndarray, single: np.ndarray) -> np.ndarray:
    """What cvc_fast cannot do without: the scatter matrix, its eigenvectors, and the rows' scores along them."""
    return single @ np.linalg.eigh(X.T @ X)[1].astype(np.float32)


def cvc_fast() -> None:
    _beside_scikit_learn("cvc_fast", (300, 2000), least=25)
    for shape in (1000, 427), (3000, 1280), (10_000, 427):
        X, y = two_classes(*shape)
        fits = [partial(model.fit, X, y) for model in (CovarianceLDA("cvc_fast"), shrinkage_lda())]
        own, peer, bare = best_times(*fits, partial(_bare_steps, X, X.astype(np.float32)), repeats=7)
        show(f"cvc_fast at {shape}: times as fast as scikit-learn", peer / own, least=2, detail=_seconds(own, peer))
        show("its bare products and decomposition: the same", peer / bare)


def estimators() -> None:
    X, y = two_classes(1000, 427)
    limits = {"aoc": 1, "ppca": 1, "fa": 5, "dva_fa": 25, "nls": 25, "nls_analytical": None, "cvc_loo": None}
    times = best_times(*(partial(CovarianceLDA(name).fit, X, y) for name in ["cvc", *limits]), repeats=3)
    for (name, most), time in zip(limits.items(), times[1:], strict=True):
        show(
            f"{name} at (1000, 427): cost in units of cvc", time / times[0], most=most, detail=_seconds(time, times[0])
        )
    [naive] = best_times(partial(np.linalg.eigh, np.cov(X.T)))
    show("cvc_loo: times as fast as n decompositions", len(X) * naive / times[-1], least=5)


def spatiotemporal() -> None:
    for name in ("bi2012", "physionet_mi"):
        epochs = read_set(name).crop(0)
        X, y = 1e6 * epochs.get_data(), np.unique(epochs.events[:, 2], return_inverse=True)[1]
        fits = [partial(DECODERS[decoder], X, y, epochs.times) for decoder in ("spatiotemporal", "toeplitzlda")]
        own, toeplitz, xdawn = best_times(*fits, partial(xdawn_pipeline().fit, X, y), repeats=7)
        label = f"spatiotemporal on {name}: fit over the longer of Xdawn and 3 ToeplitzLDAs"
        show(label, own / max(xdawn, 3 * toeplitz), most=1, detail=_seconds(own, xdawn, toeplitz))
        classifier = ERPClassifier("spatiotemporal").fit(X[:-50], y[:-50])
        rows = ERPFeatures().fit_transform(X)
        peer = shrinkage_lda().fit(rows[:-50], y[:-50])
        own, other = best_times(
            lambda classifier=classifier, X=X: [classifier.decision_function(x[None]) for x in X[-50:]],
            lambda peer=peer, rows=rows: [peer.decision_function(row[None]) for row in rows[-50:]],
            repeats=20,
        )
        label = f"spatiotemporal on {name}: one epoch over scikit-learn's LDA on features"
        show(label, own / other, most=5, detail=_seconds(own / 50, other / 50))


def scaling() -> None:
    jobs = [partial(CovarianceLDA("cvc").fit, *two_classes(n, 427)) for n in (2000, 20_000)]
    small, large = best_times(*jobs)
    show("cvc, 20,000 against 2,000 epochs: time", large / small, most=10)
    show("cvc, 20,000 against 2,000 epochs: memory", peak_bytes(jobs[1]) / peak_bytes(jobs[0]), most=10)
    with tempfile.TemporaryDirectory() as folder:
        epochs = simulate_erp(3000, 32, sfreq=500)
        epochs.save(path := Path(folder) / "long-epo.fif")
        lazy = mne.read_epochs(path, preload=False)
        share = peak_bytes(partial(ERPFeatures().fit_transform, lazy)) / epochs.get_data().nbytes
    show("features of lazy Epochs: peak memory over the samples' size", share, most=0.5)


if __name__ == "__main__":
    run_sections(cvc, cvc_fast, estimators, spatiotemporal, scaling)
