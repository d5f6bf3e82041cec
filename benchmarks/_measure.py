"""Timing and memory helpers that the benchmarks share."""

import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
from threadpoolctl import threadpool_limits

DATA = Path(os.environ.get("BCI_CVC_DATA", Path(__file__).parents[2] / "shared" / "data"))


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each job's shortest wall time in seconds. The jobs take turns, so that all meet the same conditions."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for position, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[position] = min(best[position], time.perf_counter() - start)
    return best


def peak_bytes(job: Callable[[], object]) -> int:
    """The most memory that Python and NumPy held for the job at any moment."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def two_classes(n_samples: int, n_features: int) -> tuple[np.ndarray, np.ndarray]:
    """Correlated features with a 1/rank spectrum, as EEG has, and labels with one target in five."""
    rng = np.random.default_rng(0)
    n_sources = min(n_features, 500)
    mixing = rng.standard_normal((n_sources, n_features)) / np.sqrt(np.arange(1, n_sources + 1))[:, None]
    X = rng.standard_normal((n_samples, n_sources)) @ mixing + 0.3 * rng.standard_normal((n_samples, n_features))
    y = (np.arange(n_samples) % 5 == 0).astype(int)
    return X + 0.2 * y[:, None], y


def show(what: str, value: float, *, least: float | None = None, most: float | None = None, detail: str = "") -> None:
    """Print a figure beside its target."""
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f">= {least:g}" if least is not None else f"<= {most:g}" if most is not None else ""
    verdict = ("met" if met else "MISSED") if target else ""
    print(f"{what:<72} {value:8.2f}  {target:<8} {verdict:<6} {detail}", flush=True)


def read_set(name: str, subject: str = "*") -> mne.BaseEpochs:
    """The first subject of a set of real recordings, or the named one."""
    if not (files := sorted((DATA / name).glob(f"sub-{subject}-epo.fif"))):
        raise SystemExit(f"{DATA} does not hold {name}. Set BCI_CVC_DATA to the folder of recordings.")
    epochs = mne.read_epochs(files[0], verbose="error")
    if (name, files[0].name) == ("muse_n170", "sub-03-epo.fif"):
        return epochs["run != 4"]  # a copy of run 2
    return epochs


def quietly() -> None:
    """One BLAS thread, and no warnings about the recordings' artifacts."""
    threadpool_limits(1)
    warnings.simplefilter("ignore")
    mne.set_log_level("error")


def run_sections(*sections: Callable[[], None]) -> None:
    """Run the sections that the command line names, or all."""
    by_name = {section.__name__.replace("_", "-"): section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        raise SystemExit(f"There is no section {unknown.pop()}. Choose from: {' '.join(by_name)}")
    quietly()
    for name in sys.argv[1:] or by_name:
        by_name[name]()
