"""Gather the outcomes of the tasks into a ``Spelling``."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._base.plain import distinct, library_versions, plain
from ...options.spelling import NOT_FOR_SPELLING, SpellingOptions
from ...validation import Content, Outcome, Setup, pairwise_tests
from ._rates import bits_per_selection, share_interval
from ._result import Spelling

_Done = dict[tuple[Any, str], Content]
_TESTED = ("accuracy", "bits_per_minute")
_TEST_COLUMNS = ["score", "a", "b", "difference", "ci_low", "ci_high", "p_value", "p_holm", "n"]


def gather(setup: Setup[SpellingOptions], arriving: Iterable[Outcome]) -> Spelling:
    """Tables in the order of the subjects and estimators, whatever order the outcomes arrive in."""
    by_key = {tuple(outcome.key): outcome for outcome in arriving}
    outcomes = {(name, label): by_key[name, label] for name in setup.subjects for label in setup.decoders}
    done = {key: outcome.content for key, outcome in outcomes.items() if outcome.error is None}
    failed = [(*key, outcome.error) for key, outcome in outcomes.items() if outcome.error is not None]
    if not done:
        raise ValueError(f"Nothing could be evaluated. Subject {failed[0][0]}: {failed[0][2]}")

    pause, design = setup.options.pause, setup.design
    scores = pd.DataFrame(
        {"subject": name, "estimator": label} | _scores(content, pause) for (name, label), content in done.items()
    )
    selections = _stacked(done, "selections")
    tests, notes = _tests(scores, design.random_state)
    messages = [f"Subject {name}: {text}" for (name, _), outcome in outcomes.items() for text in outcome.warnings]
    messages += [f"Subject {name} failed with {label}: {error}" for name, label, error in failed]
    settings = {
        "subjects": list(setup.subjects),
        "estimators": {label: decoder.settings() for label, decoder in setup.decoders.items()},
        "preprocessing": distinct(content["preprocessing"] for content in done.values()),
        **{name: value for name, value in vars(setup.options).items() if name not in ("grid", "first")},
        **{name: value for name, value in design.settings().items() if name not in NOT_FOR_SPELLING},
    }
    return Spelling(
        scores=scores,
        selections=selections.drop(columns="n_symbols"),
        repetitions=_by_repetitions(_stacked(done, "repetitions"), pause),
        reliability=_reliability(_stacked(done, "levels")),
        tests=tests,
        failures=pd.DataFrame(failed, columns=["subject", "estimator", "error"]),
        notes=notes + _notes(done, scores, setup.options),
        warnings=list(dict.fromkeys(messages)),
        settings=plain(settings),
        versions=library_versions(),
    )


def _stacked(done: _Done, name: str) -> pd.DataFrame:
    """One of the tasks' tables, for all of them."""
    parts = [
        content[name].assign(subject=[subject] * len(content[name]), estimator=label, n_symbols=content["n_symbols"])
        for (subject, label), content in done.items()
    ]
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    first = [column for column in ("subject", "estimator", "session", "run", "file") if column in table]
    return table[[*first, *table.columns.drop(first)]]


def _bits_per_minute(rows: pd.DataFrame, n_symbols: int, pause: float) -> float:
    return 60 * bits_per_selection(rows["right"].mean(), n_symbols) / (rows["seconds"].mean() + pause)


def _accuracy(rows: pd.DataFrame) -> dict[str, float]:
    """The share of rows that are right, with its interval."""
    counts = rows.groupby("subject", sort=False)["right"].agg(["sum", "size"])
    low, high = share_interval(counts["sum"], counts["size"])
    return {"n_selections": len(rows), "accuracy": rows["right"].mean(), "ci_low": low, "ci_high": high}


def _scores(content: Content, pause: float) -> dict[str, Any]:
    """One subject's figures for one estimator."""
    table = content["selections"]
    attended, idle = table[table["target"].notna()], table[table["target"].isna()]
    n_false = int(idle["symbol"].notna().sum())
    return {
        **_accuracy(attended.assign(subject=0)),
        **attended[["n_flashes", "repetitions", "seconds"]].mean(),
        "bits_per_minute": _bits_per_minute(attended, content["n_symbols"], pause),
        "n_missed": int(attended["symbol"].isna().sum()),
        "n_idle": len(idle),
        "n_false_commands": n_false,
        "false_commands_per_minute": 60 * n_false / np.sum(idle["seconds"].to_numpy() + pause) if len(idle) else np.nan,
        **{name: content[name] for name in ("n_symbols", "n_folds", "n_purged")},
    }


def _by_repetitions(table: pd.DataFrame, pause: float) -> pd.DataFrame:
    rows = []
    for (label, count), group in table.groupby(["estimator", "repetitions"], sort=False):
        by_subject = group.groupby("subject", sort=False)
        rates = [_bits_per_minute(own, own["n_symbols"].iloc[0], pause) for _, own in by_subject]
        rows.append({"estimator": label, "repetitions": count, **_accuracy(group), "bits_per_minute": np.mean(rates)})
    return pd.DataFrame(rows)


def _reliability(table: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {"estimator": label, "confidence": level, "probability": group["probability"].mean(), **_accuracy(group)}
        for label, own in table.groupby("estimator", sort=False)
        for level, group in own.groupby("confidence")
    ]
    columns = ["estimator", "confidence", "probability", "n_selections", "accuracy", "ci_low", "ci_high"]
    return pd.DataFrame(rows, columns=columns)


def _tests(scores: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, list[str]]:
    """Each pair of estimators over the subjects, in accuracy and in bits per minute."""
    rows, notes = [], []
    for score in _TESTED:
        known = scores.dropna(subset=score)
        if known["subject"].nunique() > 1:
            tests, more = pairwise_tests(known.assign(sigma=0.0, repeat=0), score, seed, {})
            rows += tests.assign(score=score).to_dict("records")
            notes += more
    if scores["subject"].nunique() == 1 and scores["estimator"].nunique() > 1:
        notes.append("Estimators are tested against each other over subjects, and there is only one.")
    return pd.DataFrame(rows, columns=_TEST_COLUMNS), list(dict.fromkeys(notes))


def _notes(done: _Done, scores: pd.DataFrame, options: SpellingOptions) -> list[str]:
    notes = []
    n_unknown = sum({subject: content["n_unknown"] for (subject, _), content in done.items()}.values())
    if n_unknown:
        notes.append(f"Selections that ended before they showed which symbol was meant are not scored: {n_unknown}.")
    if scores["seconds"].isna().any():
        notes.append("The events hold no times, so there are no rates per minute. Give the flashes' interval.")
    if scores["n_idle"].any() and not options.idle:
        notes.append("Some selections have no target. Each of them ends in a false command, unless idle is set.")
    return notes
