"""An evaluation of transfer in words: the table that is printed, and the methods text."""

from typing import TYPE_CHECKING

import pandas as pd

from ..._base.checks import listing
from ...options.design import SCORES
from ...reporting import sentences
from ...validation import ALPHA
from ._methods import METHODS, MOST_POOLED

if TYPE_CHECKING:
    from ._result import Transfer


def _unit(scores: pd.DataFrame, across: str) -> str:
    """What means and tests are taken over: subjects, or the sessions of a single one."""
    return "subject" if scores["subject"].nunique() > 1 else across


def shares_training(scores: pd.DataFrame, across: str) -> bool:
    """Whether the units of a test are in each other's populations. Subjects are not, where sessions are held out."""
    return _unit(scores, across) == across


def by_unit(scores: pd.DataFrame, across: str, scoring: str) -> pd.DataFrame:
    """A row for each ``n_calibration`` and unit, and a column for each method."""
    units = pd.factorize(scores[_unit(scores, across)])[0]
    return scores.assign(unit=units).pivot_table(scoring, ["n_calibration", "unit"], "method")[list(METHODS)]


def table_contents(result: "Transfer") -> tuple[list[list[str]], list[str]]:
    """The header and the rows; then the caption and the footnotes."""
    across, scoring = result.settings["across"], result.settings["scoring"]
    unit = _unit(result.scores, across)
    significant = result.tests[result.tests["p_holm"] <= ALPHA]
    marked = set(zip(significant["n_calibration"], significant["b"], strict=True))
    rows = [["calibration epochs", *METHODS, f"{unit}s"]]
    for length, units in by_unit(result.scores, across, scoring).groupby("n_calibration"):
        cells = [f"{100 * units[method].mean():.1f}{'*' * ((length, method) in marked)}" for method in METHODS]
        rows.append([str(length), *cells, str(len(units))])
    notes = [f"Mean {SCORES[scoring]} in % for a new {across}."]
    if marked:
        notes.append(f"* differs from population (Holm's p at most {ALPHA:g}).")
    elif len(result.tests):
        notes.append("No method differs significantly from population.")
    if len(result.failures):
        notes.append(f"{len(result.failures)} of {len(result.settings['subjects'])} subjects failed, and are left out.")
    return rows, notes + result.notes


def methods_sentences(result: "Transfer") -> list[str]:
    """What was done, in order."""
    settings, scores = result.settings, result.scores
    across, noise, n_subjects = settings["across"], settings["noise"], scores["subject"].nunique()
    if across == "subject":
        held_out = f"Each of {n_subjects} subjects was held out in turn, with the others as its population."
    else:
        held_out = (
            f"In {n_subjects} subject{'s' * (n_subjects > 1)}, each {across} was held out in turn, with that "
            f"subject's other {across}s as its population."
        )
    told = [
        held_out,
        f"It was calibrated on its first {listing(sorted(set(scores['n_calibration'])), 50)} epochs, and tested on its "
        "second half, or on what followed a longer calibration. No test epoch was used for learning or alignment.",
        sentences.purge(settings["n_purged"]),
        f"We used {sentences.classifier(settings['estimator'])}, on "
        f"{sentences.features(settings['estimator']['features'])}, in three ways: with a prior from the population's "
        "whitened responses that was weighted by its evidence; on the calibration alone; and on the calibration pooled "
        f"with up to {MOST_POOLED} of the population's epochs.",
        sentences.noise(noise, [noise["sigma"]], f"electrodes of the held-out {across}") if noise else "",
        f"The score was the {SCORES[settings['scoring']]}.",
    ]
    if len(result.tests):
        corrected = ", with Nadeau and Bengio's correction for shared training data," * shares_training(scores, across)
        told.append(
            f"Methods were compared in two-sided paired t tests over {_unit(scores, across)}s{corrected} and with "
            "Holm's correction over all comparisons."
        )
    if len(result.failures):
        told.append(f"{len(result.failures)} of the subjects could not be evaluated, and were left out.")
    return told
