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
from bci_cvc.options.design import Design
from bci_cvc.stats import paired_test
from bci_cvc.validation import Decoder, Predictions, Subject, chance_test, cross_validate, log_odds, over_blocks

ALPHA = 0.05
N_TIMES, N_PIECES = 12, 4
INFO = mne.create_info(2, 50, "eeg")
KERNEL = np.hanning(7) / np.linalg.norm(np.hanning(7))
# Each experiment gives this many data sets where the null is true, and one where it is false.
N_NULLS = 5


@dataclass(frozen=True)
class Row:
    """A design: the kind of ``data`` that is simulated, and the arguments of ``evaluate``."""

    cv: Any = 3
    data: str = "balanced"
    options: dict[str, Any] = field(default_factory=dict)
    n_epochs: int = 180
    n_groups: int = 12
    effect: float = 0.4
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


class Experiment:
    """One draw of the labels and the folds, under which any number of independent recordings can be made."""

    def __init__(self, row: Row, rng: np.random.Generator) -> None:
        self.row, self.rng = row, rng
        self.labels, self.units = draw_labels(row, rng)
        self.slopes = rng.standard_normal((2, 1)) if row.data == "drift" else 0
        self.onsets = (4 if row.data == "overlapping" else N_TIMES + 6) * np.arange(row.n_epochs)
        if row.data == "sliding windows":
            self.onsets = 5 * np.arange(row.n_epochs) + 2 * N_TIMES * self.units
        events = np.column_stack([self.onsets, 0 * self.labels, self.labels + 1])
        epochs = mne.EpochsArray(self.samples(0), INFO, events, verbose="error")
        self.design = Design(
            cv=row.cv,
            groups=self.units if "group" in row.data else None,
            n_permutations=19 if row.options.get("permutation") == "refit" else 99,
            random_state=rng,
            **row.options,
        )
        decoder = Decoder.of(row.estimator, bci_cvc.ERPFeatures(2), self.design.robust)
        self.subject = Subject(epochs, self.design, [decoder])
        self.job = self.subject.job(decoder)

    def samples(self, effect: float) -> np.ndarray:
        """Epochs cut from two channels of smooth noise of variance 1, with a step of ``effect`` for each class."""
        kind, rng, units = self.row.data, self.rng, self.units
        signal = convolve1d(rng.standard_normal((2, self.onsets[-1] + N_TIMES)), KERNEL)
        if kind == "drift":
            signal += np.linspace(0, 3, signal.shape[1]) * self.slopes
        data = signal[:, self.onsets[:, None] + np.arange(N_TIMES)].swapaxes(0, 1)
        if kind in ("mixed groups", "one label per group", "sliding windows"):
            data += 0.5 * rng.standard_normal((units.max() + 1, 2, 1))[units]
        if kind == "mixed groups":  # the groups with more targets have another level
            data += (units % 2)[:, None, None]
        if kind == "artifacts":
            data[rng.choice(len(data), 6, replace=False)] *= np.geomspace(3, 100, 6)[:, None, None]
        data[..., N_TIMES // 2 :] += effect * self.labels[:, None, None]
        return data

    def window_means(self, effect: float) -> np.ndarray:
        return self.samples(effect).reshape(self.row.n_epochs, 2, 2, -1).mean(axis=3)

    def against_chance(self, effect: float) -> float:
        """The p of a new recording, as ``evaluate`` finds it."""
        values = self.window_means(effect)
        job = replace(self.job, train=values, test=values, seed=int(self.rng.integers(2**32)))
        score = np.nan  # the fast test finds its own
        if self.design.permutation == "refit":
            score = float(cross_validate(job).predictions.score(self.design.scoring))
        return chance_test(job, self.subject.shuffler, self.design, score).p_value

    def predictions(self, effect: float) -> Predictions:
        """Those of the nearest class mean on a new recording. A paired test sees only these, whatever made them."""
        rows, labels, folds = self.window_means(effect).reshape(-1, 4), self.labels, self.subject.folds
        closeness = []
        for fold in folds:
            members = labels[fold.train] == np.unique(labels)[:, None]
            means = members @ rows[fold.train] / members.sum(axis=1, keepdims=True)
            closeness.append(rows[fold.test] @ means.T - np.sum(means**2, axis=1) / 2)
        joined = np.concatenate(closeness)
        numbers = np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds])
        true = labels[np.concatenate([fold.test for fold in folds])]
        return Predictions(numbers, true, joined.argmax(axis=1), log_odds(joined))

    def between_estimators(self, *effects: float) -> float:
        """The p of two classifiers that read different channels, as ``compare`` finds it."""
        scoring, n_subjects = self.design.scoring, self.row.n_subjects
        first, second = ([self.predictions(effect) for _ in range(n_subjects)] for effect in effects)
        if n_subjects > 1:
            return paired_test(*([one.score(scoring) for one in own] for own in (first, second))).pvalue
        return over_blocks(first, second, scoring, 0, self.subject.blocks)[0].pvalue

    def p_values(self) -> np.ndarray:
        """Against chance and between estimators (rows): those of the true nulls, then that of a false one."""
        effect, found = self.row.effect, np.full((2, N_NULLS + 1), np.nan)
        if self.row.n_subjects == 1:
            found[0, :-1] = [self.against_chance(0) for _ in range(N_NULLS)]
            found[0, -1] = self.against_chance(effect) if effect else np.nan
        if self.row.paired:
            found[1, :-1] = [self.between_estimators(effect, effect) for _ in range(N_NULLS)]
            found[1, -1] = self.between_estimators(2 * effect, 0) if effect else np.nan
        return found


ACCURACY, REFIT = {"scoring": "accuracy"}, {"permutation": "refit"}
THIRDS = np.arange(Row.n_epochs) // 60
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
_FEW = {"options": ACCURACY, "effect": 1}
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
        **{f"one label: {name}": Row(cv, "one label per group", effect=1) for name, cv in _FOR_GROUPS.items()},
        "one label: LeaveOneGroupOut, accuracy": Row(splitters.LeaveOneGroupOut(), "one label per group", **_FEW),
        "one label: LeavePGroupsOut(2), 8 groups": Row(
            splitters.LeavePGroupsOut(2), "one label per group", n_groups=8, effect=1
        ),
    },
    "data": {
        **{kind: Row(data=kind) for kind in ("one target in six", "three classes", "overlapping", "drift")},
        "one target in six, accuracy": Row(3, "one target in six", ACCURACY, effect=1),
        "repeated stratified folds, accuracy": Row(_REPEATED, options=ACCURACY),
        "sliding windows": Row(data="sliding windows", effect=0.8),
        "sliding windows, shuffled folds": Row(
            splitters.StratifiedKFold(5, shuffle=True), "sliding windows", effect=0.8
        ),
        "no response in either estimator": Row(effect=0),
    },
    "decoders": {
        **{
            f"artifacts, cvc, robust={robust!r}": Row(2, "artifacts", {"robust": robust}, estimator="cvc", paired=False)
            for robust in ("gross", True, False)
        },
        "artifacts, spatiotemporal": Row(2, "artifacts", estimator="spatiotemporal", paired=False),
        "artifacts, refit, robust=True": Row(2, "artifacts", REFIT | {"robust": True}, paired=False),
    },
    "subjects": {"seven subjects of 40 epochs": Row(2, n_epochs=40, n_subjects=7)},
}
ROWS = {name: row for table in TABLES.values() for name, row in table.items()}


def p_values(name: str, number: int) -> np.ndarray:
    """Those of a row's experiment of this number. A design that is refused gives none."""
    with warnings.catch_warnings(action="ignore"):
        try:
            experiment = Experiment(ROWS[name], np.random.default_rng([number, *name.encode()]))
        except ValueError as error:
            if not any(cause in str(error) for cause in ("no null that can vary", "Training needs", "only one class")):
                raise
            return np.full((2, N_NULLS + 1), np.nan)
        return experiment.p_values()


def rejections(name: str, n_sets: int, n_jobs: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """How many tests rejected, and how many there were: by test (rows), for true and for false nulls (columns)."""
    tasks = (joblib.delayed(p_values)(name, number) for number in range(n_sets // N_NULLS))
    found = np.array(joblib.Parallel(n_jobs)(tasks))

    def count(mask: np.ndarray) -> np.ndarray:
        return np.column_stack([mask[..., :-1].sum(axis=(0, 2)), mask[..., -1].sum(axis=0)])

    return count(found <= ALPHA), count(np.isfinite(found))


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
