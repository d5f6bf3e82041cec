"""How often each test rejects at 5%: a true null (its size), and a false one (its power).

Run: python benchmarks/calibration.py [--sets N] [--jobs N] [splitters groups data decoders subjects]
"""

import argparse
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import joblib
import mne
import numpy as np
from scipy.ndimage import convolve1d
from scipy.stats import binom
from sklearn import model_selection as splitters

import bci_cvc
from bci_cvc.epochs import Sensors
from bci_cvc.options.design import Design
from bci_cvc.stats import paired_test
from bci_cvc.validation import Decoder, Job, Subject, chance_test, cross_validate, over_blocks

ALPHA = 0.05
N_TIMES, N_PIECES = 12, 4
# Pairs of channels: one holds no response, and two hold equally large ones.
NOISE, FIRST, SECOND = slice(0, 2), slice(2, 4), slice(4, 6)
INFO = mne.create_info(6, 50, "eeg")
SIZE_SETS_PER_POWER_SET = 5


@dataclass(frozen=True)
class Row:
    """A design: the kind of ``data`` that ``recording`` makes, and the arguments of ``evaluate``."""

    cv: Any = 3
    data: str = "balanced"
    options: dict[str, Any] = field(default_factory=dict)
    n_epochs: int = 120
    n_groups: int = 12
    effect: float = 0.6
    estimator: str = "lw"
    paired: bool = True
    n_subjects: int = 1


def draw_labels(row: Row, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each epoch's class, and the group or trial whose offset it shares."""
    epochs = np.arange(row.n_epochs)
    units = epochs // N_PIECES if row.data == "sliding windows" else epochs * row.n_groups // row.n_epochs
    if row.data in ("one label per group", "sliding windows"):
        return rng.permutation(np.arange(units.max() + 1) % 2)[units], units
    if row.data == "mixed groups":
        return (rng.random(row.n_epochs) < np.where(units % 2, 0.7, 0.3)).astype(int), units
    if row.data == "one target in six":
        return rng.permutation(epochs % 6 == 0).astype(int), units
    return rng.permutation(epochs % (3 if row.data == "three classes" else 2)), units


def recording(row: Row, rng: np.random.Generator) -> tuple[mne.BaseEpochs, np.ndarray | None]:
    """Epochs cut from smooth noise of variance 1, and the groups that the user would state."""
    labels, units = draw_labels(row, rng)
    onsets = (4 if row.data == "overlapping" else 2 * N_TIMES) * np.arange(row.n_epochs)
    if row.data == "sliding windows":
        onsets = 5 * np.arange(row.n_epochs) + 2 * N_TIMES * units
    kernel = np.hanning(7) / np.linalg.norm(np.hanning(7))
    signal = convolve1d(rng.standard_normal((6, onsets[-1] + N_TIMES)), kernel)
    if row.data == "drift":
        signal += np.linspace(0, 1, signal.shape[1]) * 3 * rng.standard_normal((6, 1))
    data = signal[:, onsets[:, None] + np.arange(N_TIMES)].swapaxes(0, 1)
    if row.data in ("mixed groups", "one label per group", "sliding windows"):
        data += 0.5 * rng.standard_normal((units.max() + 1, 6, 1))[units]
    if row.data == "mixed groups":  # the groups with more targets have another level
        data += (units % 2)[:, None, None]
    if row.data == "artifacts":
        data[rng.choice(row.n_epochs, 6, replace=False)] *= np.geomspace(3, 100, 6)[:, None, None]
    data[:, NOISE.stop :, N_TIMES // 2 :] += row.effect * labels[:, None, None]
    events = np.column_stack([onsets, 0 * labels, labels + 1])
    return mne.EpochsArray(data, INFO, events, verbose="error"), units if "group" in row.data else None


def prepare(row: Row, rng: np.random.Generator) -> tuple[Subject, list[Job]]:
    """What ``compare`` makes of one recording, with a job for each pair of channels."""
    epochs, groups = recording(row, rng)
    n_permutations = 19 if row.options.get("permutation") == "refit" else 99
    design = Design(cv=row.cv, groups=groups, n_permutations=n_permutations, random_state=rng, **row.options)
    decoder = Decoder.of(row.estimator, bci_cvc.ERPFeatures(2), design.robust)
    subject = Subject(epochs, design, [decoder])
    job, jobs = subject.job(decoder), []
    for pair in (NOISE, FIRST, SECOND):
        layout = replace(job.layout, sensors=Sensors.of(INFO, INFO.ch_names[pair]))
        jobs.append(replace(job, layout=layout, train=job.train[:, pair], test=job.test[:, pair]))
    return subject, jobs


def against_chance(subject: Subject, job: Job) -> float:
    design, score = subject.design, np.nan  # the fast test finds its own score
    if design.permutation == "refit":
        score = float(cross_validate(job).predictions.score(design.scoring))
    return chance_test(job, subject.shuffler, design, score).p_value


def p_values(row: Row, rng: np.random.Generator, with_power: bool) -> np.ndarray:
    """Against chance and between estimators (rows), where the null is true and where it is false (columns)."""
    found = np.full((2, 2), np.nan)
    if row.n_subjects > 1:
        subjects = [prepare(row, rng)[1] for _ in range(row.n_subjects)]
        scores = [[cross_validate(job).predictions.score("roc_auc") for job in jobs] for jobs in subjects]
        noise, first, second = np.transpose(scores)
        found[1] = paired_test(first, second).pvalue, paired_test(first, noise).pvalue
        return found

    subject, (noise, first, second) = prepare(row, rng)
    found[0, 0] = against_chance(subject, noise)
    if with_power:
        found[0, 1] = against_chance(subject, first)
    if row.paired:
        own = [cross_validate(first).predictions]
        for column, rival in enumerate([second, noise] if with_power else [second]):
            other = [cross_validate(rival).predictions]
            found[1, column] = over_blocks(own, other, subject.design.scoring, 0, subject.blocks)[0].pvalue
    return found


ACCURACY, REFIT = {"scoring": "accuracy"}, {"permutation": "refit"}
THIRDS = np.arange(120) // 40
_REPEATED = splitters.RepeatedStratifiedKFold(n_splits=3, n_repeats=2)
_IN_TIME = {
    "cv=3": 3,
    "KFold(3)": splitters.KFold(3),
    "TimeSeriesSplit(3)": splitters.TimeSeriesSplit(3),
    "PredefinedSplit, one test set": splitters.PredefinedSplit(np.where(THIRDS == 0, -1, 0)),
}
_SHUFFLED = {
    "KFold(3, shuffle=True)": splitters.KFold(3, shuffle=True),
    "StratifiedKFold(3, shuffle=True)": splitters.StratifiedKFold(3, shuffle=True),
    "RepeatedKFold(3, 2)": splitters.RepeatedKFold(n_splits=3, n_repeats=2),
    "RepeatedStratifiedKFold(3, 2)": _REPEATED,
    "ShuffleSplit(4)": splitters.ShuffleSplit(4, test_size=0.4),
    "StratifiedShuffleSplit(4)": splitters.StratifiedShuffleSplit(4, test_size=0.4),
}
_BY_GROUP = {
    "GroupKFold(3)": splitters.GroupKFold(3),
    "StratifiedGroupKFold(3)": splitters.StratifiedGroupKFold(3),
    "GroupShuffleSplit(4)": splitters.GroupShuffleSplit(4, test_size=0.4),
}
_FOR_GROUPS = _IN_TIME | _BY_GROUP
_FEW = {"options": ACCURACY, "effect": 1.5}
TABLES = {
    "splitters": {
        **{name: Row(cv) for name, cv in (_IN_TIME | _SHUFFLED).items()},
        "LeaveOneOut, 16 epochs, accuracy": Row(splitters.LeaveOneOut(), n_epochs=16, **_FEW),
        "LeavePOut(2), 8 epochs, accuracy": Row(splitters.LeavePOut(2), n_epochs=8, **_FEW),
    },
    "groups": {
        **{f"mixed: {name}": Row(cv, "mixed groups") for name, cv in _FOR_GROUPS.items()},
        "mixed: LeaveOneGroupOut": Row(splitters.LeaveOneGroupOut(), "mixed groups"),
        "mixed: LeavePGroupsOut(2), 6 groups": Row(splitters.LeavePGroupsOut(2), "mixed groups", n_groups=6),
        **{f"one label: {name}": Row(cv, "one label per group", effect=1.5) for name, cv in _FOR_GROUPS.items()},
        "one label: LeaveOneGroupOut, accuracy": Row(splitters.LeaveOneGroupOut(), "one label per group", **_FEW),
        "one label: LeavePGroupsOut(2), 8 groups": Row(
            splitters.LeavePGroupsOut(2), "one label per group", n_groups=8, effect=1.5
        ),
    },
    "data": {
        **{kind: Row(data=kind) for kind in ("one target in six", "three classes", "overlapping", "drift")},
        "one target in six, accuracy": Row(3, "one target in six", ACCURACY, effect=1.5),
        "repeated stratified folds, accuracy": Row(_REPEATED, options=ACCURACY),
        "sliding windows": Row(data="sliding windows", effect=1.2),
        "sliding windows, shuffled folds": Row(
            splitters.StratifiedKFold(5, shuffle=True), "sliding windows", effect=1.2
        ),
        "no response in either estimator": Row(effect=0),
    },
    "decoders": {
        **{
            f"artifacts, cvc, robust={robust!r}": Row(3, "artifacts", {"robust": robust}, estimator="cvc", paired=False)
            for robust in ("gross", True, False)
        },
        "artifacts, spatiotemporal": Row(data="artifacts", estimator="spatiotemporal", paired=False),
        "artifacts, refit, robust=True": Row(2, "artifacts", REFIT | {"robust": True}, paired=False),
    },
    "subjects": {"seven subjects of 40 epochs": Row(2, n_epochs=40, n_subjects=7)},
}
ROWS = {name: row for table in TABLES.values() for name, row in table.items()}


def one_set(name: str, number: int) -> np.ndarray:
    """``p_values`` of a row's data set of this number. A design that is refused, or has no test, gives none."""
    rng = np.random.default_rng([number, *name.encode()])
    with warnings.catch_warnings(action="ignore"):
        try:
            return p_values(ROWS[name], rng, ROWS[name].effect > 0 and number % SIZE_SETS_PER_POWER_SET == 0)
        except ValueError as error:
            if not any(cause in str(error) for cause in ("no null that can vary", "Training needs", "only one class")):
                raise
            return np.full((2, 2), np.nan)


def rejections(name: str, n_sets: int, n_jobs: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """How many tests rejected, and how many there were. Both are shaped as ``p_values``."""
    found = np.array(joblib.Parallel(n_jobs)(joblib.delayed(one_set)(name, number) for number in range(n_sets)))
    return np.sum(found <= ALPHA, axis=0), np.isfinite(found).sum(axis=0)


def most_allowed(n_sets: int) -> int:
    """The count that an exact test stays within 99% of the time."""
    return int(binom.ppf(0.99, n_sets, ALPHA))


def print_table(title: str, n_sets: int, n_jobs: int) -> None:
    print(f"\n| {title} | chance: size | power | paired: size | power |\n|---|--:|--:|--:|--:|")
    for name in TABLES[title]:
        cells = []
        rejected, tested = rejections(name, n_sets, n_jobs)
        for (false, true), (n_null, n_other) in zip(rejected, tested, strict=True):
            verdict = " MISSED" if n_null and false > most_allowed(n_null) else ""
            cells.append(f"{100 * false / n_null:.1f}{verdict}" if n_null else "")
            cells.append(f"{100 * true / n_other:.0f}" if n_other else "")
        refused = n_sets - tested.max()
        print(f"| {name}{f' ({refused} refused)' if refused else ''} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--sets", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    for table in arguments.tables:
        print_table(table, arguments.sets, arguments.jobs)
