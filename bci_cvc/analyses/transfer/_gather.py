"""Gather the outcomes of the tasks into a ``Transfer``, and test the methods against each other."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy.stats

from ..._base.plain import distinct, library_versions, plain
from ..._base.types import Array
from ...options.transfer import NOT_FOR_TRANSFER, SCORE_COLUMNS, TransferOptions
from ...stats import holm
from ...validation import Outcome, Setup
from ._result import Transfer
from ._tasks import FEWEST_TESTED
from ._text import by_unit, shares_training

_TEST_COLUMNS = ["n_calibration", "a", "b", "difference", "ci_low", "ci_high", "p_value", "n"]


def gather(setup: Setup[TransferOptions], arriving: Iterable[Outcome]) -> Transfer:
    """Tables in the order of the subjects, whatever order the outcomes arrive in."""
    by_name = {outcome.key[0]: outcome for outcome in arriving}
    outcomes = {name: by_name[name] for name in setup.subjects}
    done = {name: outcome.content for name, outcome in outcomes.items() if outcome.error is None}
    failed = [(name, outcome.error) for name, outcome in outcomes.items() if outcome.error is not None]
    if not done:
        raise ValueError(f"Nothing could be evaluated. Subject {failed[0][0]}: {failed[0][1]}")

    across, design = setup.options.across, setup.design
    rows = pd.DataFrame({"subject": name} | row for name, content in done.items() for row in content["scores"])
    if "session" in rows:
        rows[across] = rows["session"]
    scores = rows[[*dict.fromkeys(["subject", across]), *SCORE_COLUMNS]]
    messages = [f"Subject {name}: {text}" for name, outcome in outcomes.items() for text in outcome.warnings]
    messages += [f"Subject {name} failed: {error}" for name, error in failed]
    n_held_out = sum(content["n_held_out"] for content in done.values())
    settings = {
        "subjects": list(setup.subjects),
        "estimator": next(iter(setup.decoders.values())).settings(),
        "preprocessing": distinct(content["preprocessing"] for content in done.values()),
        "n_purged": int(rows.loc[rows["method"] == "alone", "n_purged"].sum()),
        **vars(setup.options),
        **{name: value for name, value in design.settings().items() if name not in NOT_FOR_TRANSFER},
    }
    return Transfer(
        scores=scores,
        tests=_tests(scores, across, design.scoring),
        failures=pd.DataFrame(failed, columns=["subject", "error"]),
        notes=_notes(rows, setup.options, n_held_out),
        warnings=list(dict.fromkeys(messages)),
        settings=plain(settings),
        versions=library_versions(),
    )


def shared_training_test(differences: Array, shared: bool = True) -> tuple[float, float, float, float]:
    """The mean of paired differences, the limits of its 95% interval, and the two-sided p of a t test.

    Where each unit is also trained on for the others, every pair of units enters the mean twice. Nadeau and Bengio's
    correction for that about doubles the variance.
    """
    n_units, mean = len(differences), float(differences.mean())
    error = differences.std(ddof=1) * np.sqrt(1 / n_units + (1 / (n_units - 1) if shared else 0))
    if not error:  # scores that are all at their ceiling say nothing of their spread
        return mean, mean, mean, 1.0
    margin = float(error * scipy.stats.t.ppf(0.975, n_units - 1))
    return mean, mean - margin, mean + margin, float(2 * scipy.stats.t.sf(abs(mean) / error, n_units - 1))


def _tests(scores: pd.DataFrame, across: str, scoring: str) -> pd.DataFrame:
    """The population against each of the other methods, at each length of calibration."""
    rows = []
    for length, units in by_unit(scores, across, scoring).groupby("n_calibration"):
        for other in ("alone", "pooled") if len(units) > 1 else ():
            differences = (units["population"] - units[other]).to_numpy()
            test = shared_training_test(differences, shares_training(scores, across))
            rows.append([length, "population", other, *test, len(units)])
    tests = pd.DataFrame(rows, columns=_TEST_COLUMNS)
    tests.insert(len(_TEST_COLUMNS) - 1, "p_holm", holm(tests["p_value"].to_numpy(dtype=float)))
    return tests


def _notes(rows: pd.DataFrame, options: TransferOptions, n_held_out: int) -> list[str]:
    notes, units = [], f"{options.across}s"
    for length in options.calibration:
        scored = rows[(rows["n_calibration"] == length) & (rows["method"] == "alone")]
        if len(scored) < n_held_out:
            notes.append(
                f"After {length} epochs, {n_held_out - len(scored)} of {n_held_out} {units} have under {FEWEST_TESTED} "
                "epochs left to test on, or lack a class there, and are left out."
            )
        if length and scored["guessed"].any():
            notes.append(
                f"In {length} epochs, {scored['guessed'].sum()} of {len(scored)} {units} have under 2 of a class, so "
                "'alone' can only guess."
            )
    if options.across == "subject" and rows["n_sources"].min() < rows["subject"].nunique() - 1:
        notes.append("A subject's population leaves out those with other classes, or no shared channel or time.")
    if options.across != "subject" and rows["subject"].nunique() == 1:
        notes.append(f"With one subject the tests are over its {units}, and say nothing about other people.")
    return notes
