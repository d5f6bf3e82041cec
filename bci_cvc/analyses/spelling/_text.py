"""A speller's evaluation in words: the table that is printed, and the methods text."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._base.checks import listing
from ...reporting import sentences
from ...validation import ALPHA
from ._rates import share_interval

if TYPE_CHECKING:
    from ._result import Spelling


def pooled(scores: pd.DataFrame, column: str) -> float:
    """The mean of a column of the scores over all selections that have a target."""
    return float((scores[column] * scores["n_selections"]).sum() / scores["n_selections"].sum())


def _number(value: float, digits: int = 1) -> str:
    return "unknown" if pd.isna(value) else f"{value:.{digits}f}"


def _cells(scores: pd.DataFrame) -> dict[str, str]:
    """One estimator's figures over its subjects."""
    totals = scores["n_selections"]
    counts = (scores["accuracy"] * totals).round()
    low, high = share_interval(counts, totals)
    return {
        "right": f"{counts.sum():.0f} of {totals.sum()}",
        "accuracy": f"{100 * pooled(scores, 'accuracy'):.1f}",
        "interval": f"{100 * low:.1f} to {100 * high:.1f}",
        "flashes": _number(pooled(scores, "n_flashes")),
        "repetitions": _number(pooled(scores, "repetitions")),
        "bits/min": _number(scores["bits_per_minute"].mean()),
        "false commands": f"{scores['n_false_commands'].sum()} of {scores['n_idle'].sum()}",
        "false/min": _number(scores["false_commands_per_minute"].mean(), 2),
    }


def _stopping(settings: dict[str, Any]) -> str:
    return (
        "all flashes" if settings["confidence"] is None else f"stopping at a confidence of {settings['confidence']:g}"
    )


def table_contents(result: "Spelling") -> tuple[list[list[str]], list[str]]:
    """The header and the rows; then the caption and the footnotes."""
    scores, settings = result.scores, result.settings
    cells = pd.DataFrame({label: _cells(own) for label, own in scores.groupby("estimator", sort=False)}).T
    if not scores["n_idle"].any():
        cells = cells.drop(columns=["false commands", "false/min"])
    rows = [["estimator", *cells.columns], *([label, *row] for label, row in cells.iterrows())]
    n_subjects = scores["subject"].nunique()
    whose = f"{n_subjects} subjects" if n_subjects > 1 else "one subject"
    notes = [f"Held-out selections of {whose}, with {_stopping(settings)}. Accuracy in %, and its 95% interval."]
    notes.append(f"Rates per minute include a pause of {settings['pause']:g} s after each selection.")
    for test in result.tests[result.tests["p_holm"] <= ALPHA].itertuples():
        better, worse = (test.a, test.b) if test.difference > 0 else (test.b, test.a)
        notes.append(f"{better} beats {worse} in {test.score.replace('_', ' ')} (Holm's p = {test.p_holm:.2g}).")
    if len(result.tests) and (result.tests["p_holm"] > ALPHA).all():
        notes.append("No two estimators differ significantly.")
    if len(result.failures):
        notes.append(f"{len(result.failures)} of {len(result.failures) + len(scores)} tasks failed, and are left out.")
    return rows, notes + result.notes


def methods_sentences(result: "Spelling") -> list[str]:
    """What was done, in order."""
    settings, scores = result.settings, result.scores
    by_subject = scores.drop_duplicates("subject")
    described = (
        f"{sentences.classifier(one)}, on {sentences.features(one['features'])}"
        for one in settings["estimators"].values()
    )
    n_folds = listing(sorted(set(scores["n_folds"]))).replace(", ", " or ")
    how = f"in {n_folds} folds" if isinstance(settings["cv"], Integral) else f"with {settings['cv']}"
    held_out = f"groups ({settings['groups'].strip('()')})" if settings["groups"] else "selections"
    noise, confidence = settings["noise"], settings["confidence"]
    told = [
        f"We decoded {by_subject['n_selections'].sum()} attended selections from {len(by_subject)} "
        f"subject{'s' * (len(by_subject) > 1)}. Single flashes were scored by {'; or by '.join(described)}.",
        f"Performance was cross-validated {how}, holding out whole {held_out}.",
        sentences.purge(int(by_subject["n_purged"].sum())),
        sentences.noise(noise, [noise["sigma"]], _electrodes(noise["channels"])) if noise else "",
        "Each symbol's posterior probability was updated after every flash, averaging over the unknown offset, scale "
        "and class separation of the selection's scores, whose priors came from a cross-validation within the training "
        "data.",
        "Prior probabilities of the symbols were given the correct preceding text." if settings["prior"] else "",
        "All flashes were used."
        if confidence is None
        else f"A selection ended when a symbol reached a probability of {confidence:g}, or with its last flash.",
    ]
    if settings["idle"]:
        unsure = "that was the most probable hypothesis" if confidence is None else "none became that sure"
        told.append(
            "That no symbol was attended had a prior probability of 0.5 and allowed for noisier and higher scores. "
            f"No symbol was given if {unsure}."
        )
    told.append(
        f"The information transfer rate is Wolpaw's, computed for each subject with a pause of {settings['pause']:g} s "
        "per selection. Intervals of accuracies are Clopper and Pearson's"
        + (
            ", with Korn and Graubard's effective sample size for differences between subjects."
            if len(by_subject) > 1
            else "."
        )
    )
    if len(result.tests):
        told.append(
            "Pairs of classifiers were compared in two-sided randomization tests by flipping the signs of the "
            "subjects' differences, with Holm's correction over the pairs."
        )
    if len(result.failures):
        told.append(f"{len(result.failures)} of the cross-validations failed and were left out.")
    return told


def _electrodes(channels: int | str | list[str]) -> str:
    if isinstance(channels, int):
        return f"{channels} randomly drawn electrode{'s' * (channels > 1)}"
    return channels if isinstance(channels, str) else listing(channels)
