"""Speed of permutations, sweeps and studies. Run: python benchmarks/evaluation.py [permutations sweep study]"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import psutil
from _decoders import shrinkage_lda
from _measure import best_times, read_set, run_sections, show
from sklearn.model_selection import permutation_test_score

import bci_cvc


def permutations() -> None:
    epochs = read_set("bi2012")
    plain, tested = best_times(*(partial(bci_cvc.evaluate, epochs, n_permutations=n) for n in (0, 1000)))
    show("1,000 fast permutations: cost in evaluations", tested / plain, most=3, detail=f"{tested:.2f} s in all")
    own = (partial(bci_cvc.evaluate, epochs, "spatiotemporal", n_permutations=n) for n in (0, 1000))
    once, often = best_times(*own)
    show("1,000 of spatiotemporal: cost in evaluations", often / once, most=20, detail=f"{often:.2f} s in all")
    X, y = bci_cvc.ERPFeatures().fit_transform(epochs), epochs.events[:, 2]
    job = partial(permutation_test_score, shrinkage_lda(), X, y, scoring="roc_auc", n_permutations=1000)
    [peer] = best_times(job, repeats=1)
    show("the same: times as fast as permutation_test_score", peer / tested, least=100, detail=f"{peer:.0f} s")


def sweep() -> None:
    job = partial(bci_cvc.noise_sweep, read_set("bi2012"), ["cvc", "aoc", "ppca", "lw"], n_repeats=2)
    one, two = best_times(partial(job, n_jobs=1), partial(job, n_jobs=2), repeats=5)
    show("a sweep: times as fast with n_jobs=2", one / two, least=1.6, detail=f"{two:.1f} s against {one:.1f} s")
    matrix = np.cov(np.random.default_rng(0).standard_normal((320, 600)))
    tasks = [joblib.delayed(lambda: len([np.linalg.eigh(matrix)[0] for _ in range(100)]))()] * 2
    one, two = best_times(*(partial(joblib.Parallel(n_jobs), tasks) for n_jobs in (1, 2)))
    show("bare eigh calls on this machine: times as fast in two processes", one / two)


def _run_study(folder: Path, n_subjects: int) -> tuple[float, int]:
    """Wall time and peak resident memory of the whole command."""
    (data := folder / f"data-{n_subjects}").mkdir()
    for seed in range(n_subjects):
        bci_cvc.datasets.simulate_erp(600, 16, random_state=seed).save(data / f"sub-{seed}-epo.fif")
    (study := folder / "study.toml").write_text(f'estimators = ["cvc", "lw"]\ndataset.files = "{data.name}"\n')
    command = [sys.executable, "-m", "bci_cvc", "run", study, "-o", folder / f"results-{n_subjects}"]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
    if process.returncode:
        raise SystemExit(f"The study failed with status {process.returncode}.")
    return time.perf_counter() - start, peak


def study() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (few, few_bytes), (many, many_bytes) = (_run_study(Path(folder), n) for n in (4, 40))
    show("40 subjects against 4: time", many / few, most=11, detail=f"{many:.1f} s against {few:.1f} s")
    sizes = f"{many_bytes / 1e6:.0f} MB against {few_bytes / 1e6:.0f} MB"
    show("40 subjects against 4: peak memory", many_bytes / few_bytes, most=1.3, detail=sizes)


if __name__ == "__main__":
    run_sections(permutations, sweep, study)
