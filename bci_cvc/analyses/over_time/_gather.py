"""Gather the subjects' outcomes into a ``TimeCourse``, with the statistics of the group."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import scipy.stats
from scipy import ndimage

from ..._base.checks import listing
from ..._base.parallel import one_blas_thread, task_rng
from ..._base.plain import distinct, library_versions, plain
from ..._base.types import Array
from ...epochs import Sensors
from ...options.over_time import OverTime
from ...stats import Clusters, group_cluster_test, latencies, prevalence
from ...validation import ALPHA, Content, Outcome, Setup
from ._estimator import over_time_decoder
from ._result import TimeCourse
from ._tasks import holds_data

_ESTIMATE = ["estimate", "ci_low", "ci_high"]


def gather(setup: Setup[OverTime], arriving: Iterable[Outcome]) -> TimeCourse:
    """The subjects keep the order that they were given in."""
    design, options = setup.design, setup.options
    arrived = {outcome.key[0]: outcome for outcome in arriving}
    outcomes = _on_one_time_axis({name: arrived[name] for name in setup.subjects})
    done = {name: outcome.content for name, outcome in outcomes.items() if outcome.error is None}
    failed = [(name, outcome.error) for name, outcome in outcomes.items() if outcome.error is not None]
    if not done:
        kind = MemoryError if failed[0][1].startswith("MemoryError") else ValueError
        raise kind("Nothing could be decoded. Subject {}: {}".format(*failed[0]))

    contents = list(done.values())
    first, is_group = contents[0], len(contents) > 1
    scores = np.array([content.pop("scores") for content in contents])
    chances = np.array([content["chance"] for content in contents])
    curves = np.diagonal(scores, axis1=1, axis2=2) if options.generalize else scores
    margin, timing = first["margin"], {}
    if is_group:
        margin = scipy.stats.t.isf(0.025, len(curves) - 1) * curves.std(axis=0, ddof=1) / np.sqrt(len(curves))
        timing = latencies(curves - chances[:, None], first["times"], task_rng(design.random_state, "latencies"))

    table = _subject_table(done, curves)
    own_tests = [Clusters(**content["clusters"]) for content in contents if content["clusters"] is not None]
    clusters = own_tests[0] if own_tests else None
    if design.n_permutations and is_group:
        effects = scores - chances.reshape(-1, *[1] * (scores.ndim - 1))
        with one_blas_thread():
            clusters = group_cluster_test(effects, design.n_permutations, task_rng(design.random_state, "sign flips"))
    p_values = None if clusters is None else clusters.cell_p_values

    decoder, notes = over_time_decoder(setup)
    sensors, patterns = _mean_patterns(contents)
    settings = {
        **design.settings(),
        **decoder.settings(),
        **vars(options),
        "test": "(other epochs)" if holds_data(options.test) else options.test,
        "test_classes": first["test_classes"],
        "step": first["step"],
        "shuffling": distinct(content["shuffling"] for content in contents if content["shuffling"]),
        "noise_channels": distinct(content["noise_channels"] for content in contents),
        "preprocessing": distinct(content["preprocessing"] for content in contents),
    }
    del settings["permutation"], settings["features"]
    return TimeCourse(
        times=first["times"],
        subjects=plain(list(done)),
        classes=first["classes"],
        scores=scores,
        chance=float(chances.mean()),
        interval=None if margin is None else np.clip(curves.mean(axis=0) + np.array([-margin, margin]), 0, 1),
        p_values=p_values,
        subject_p_values=np.array([own.cell_p_values for own in own_tests]) if own_tests else None,
        clusters=_cluster_table(clusters, first["times"], options.generalize),
        prevalence=_prevalence(table, design.n_permutations),
        latencies=pd.DataFrame([(name, *values) for name, values in timing.items()], columns=["latency", *_ESTIMATE]),
        by_subject=table,
        patterns=patterns,
        frequencies=first["frequencies"],
        failures=pd.DataFrame(failed, columns=["subject", "error"]),
        notes=notes + _notes(design.n_permutations, len(done)) + _note_on_baseline(p_values, first["times"]),
        warnings=_warnings(outcomes, contents),
        settings=plain(settings),
        versions=library_versions(),
        _sensors=sensors,
    )


def _on_one_time_axis(outcomes: dict[Any, Outcome]) -> dict[Any, Outcome]:
    """A subject fails if its times are not those of most."""

    def alike(one: Content, other: Content) -> bool:
        same_count = len(one["times"]) == len(other["times"])
        return same_count and bool(np.abs(one["times"] - other["times"]).max() < one["step"] / 2)

    def described(content: Content) -> str:
        return f"{len(content['times'])} times from {content['times'][0]:g} to {content['times'][-1]:g} s"

    done = [outcome.content for outcome in outcomes.values() if outcome.error is None]
    usual = max(done, key=lambda one: sum(alike(one, other) for other in done), default={})
    checked = dict(outcomes)
    for name, outcome in outcomes.items():
        if outcome.error is None and not alike(usual, outcome.content):
            cause = f"It has {described(outcome.content)}, and the others {described(usual)}."
            checked[name] = outcome.failed(ValueError(f"{cause} Crop and resample all subjects alike."))
    return checked


def _subject_table(done: dict[Any, Content], curves: Array) -> pd.DataFrame:
    rows = []
    for (name, content), curve in zip(done.items(), curves, strict=True):
        row = {"subject": name, "peak": curve.max(), "peak_time": content["times"][curve.argmax()]}
        if content["clusters"] is not None:
            row["p_value"] = content["clusters"]["p_values"].min(initial=1.0)
        rows.append(row | {key: content[key] for key in ("chance", "n_epochs", "n_folds", "n_purged")})
    return pd.DataFrame(rows)


def _prevalence(table: pd.DataFrame, n_permutations: int) -> dict[str, float] | None:
    """It needs several subjects whose own tests can be significant."""
    if len(table) == 1 or "p_value" not in table or n_permutations + 1 < 1 / ALPHA:
        return None
    n_significant = int(np.sum(table["p_value"] <= ALPHA))
    share = dict(zip(_ESTIMATE, prevalence(n_significant, len(table), ALPHA), strict=True))
    return share | {"n_significant": n_significant}


def _cluster_table(clusters: Clusters | None, times: Array, generalize: bool) -> pd.DataFrame:
    limits = ["start", "stop", "test_start", "test_stop"] if generalize else ["start", "stop"]
    rows = []
    if clusters is not None:
        for box, p, mass in zip(ndimage.find_objects(clusters.labels), clusters.p_values, clusters.masses, strict=True):
            ends = [time for side in box for time in (times[side.start], times[side.stop - 1])]
            rows.append([*ends, p, mass])
    return pd.DataFrame(rows, columns=[*limits, "p_value", "mass"], dtype=np.float64)


def _mean_patterns(contents: list[Content]) -> tuple[Sensors, Array]:
    """Each channel's mean over the subjects who have it, and who have the first subject's classes and frequencies."""
    first = contents[0]
    described: dict[str, tuple[str, Array]] = {}
    found: dict[str, list[Array]] = {}
    for content in contents:
        if content["classes"] != first["classes"] or plain(content["frequencies"]) != plain(first["frequencies"]):
            continue
        sensors, (n_outputs, _, n_times) = Sensors(**content["sensors"]), content["patterns"].shape
        patterns = content["patterns"]
        if content["frequencies"] is not None:
            patterns = patterns.reshape(n_outputs, len(sensors.names), -1, n_times)
        for position, name in enumerate(sensors.names):
            described.setdefault(name, (sensors.types[position], sensors.locations[position]))
            found.setdefault(name, []).append(patterns[:, position])
    types, locations = zip(*described.values(), strict=True)
    means = np.stack([np.mean(own, axis=0) for own in found.values()], axis=1)
    return Sensors(list(described), list(types), np.array(locations)), means


def _notes(n_permutations: int, n_subjects: int) -> list[str]:
    if not n_permutations:
        return []
    if n_permutations + 1 < 1 / ALPHA:
        return [f"With {n_permutations} permutations no p can reach {ALPHA:g}. Use 1,000 or so."]
    if n_subjects > 1 and 0.5**n_subjects > ALPHA:
        return [
            f"With {n_subjects} subjects the group's p cannot fall below {0.5**n_subjects:g}. The subjects' own tests "
            "are in by_subject."
        ]
    return []


def _note_on_baseline(p_values: Array | None, times: Array) -> list[str]:
    """A cluster's edge may stray before the event by chance, but it does not fill that time."""
    before = times < 0
    if p_values is None or before.sum() < 2:
        return []
    on_curve = np.diagonal(p_values) if p_values.ndim == 2 else p_values
    if np.mean(on_curve[before] <= ALPHA) <= 0.5:
        return []
    return [
        "Significant clusters cover most of the time before 0 s. If the class cannot be known by then, look for a "
        "high-pass filter or baseline that spreads later activity, or for classes that follow from earlier trials."
    ]


def _warnings(outcomes: dict[Any, Outcome], contents: list[Content]) -> list[str]:
    messages = []
    for name, outcome in outcomes.items():
        messages += [f"Subject {name}: {text}" if len(outcomes) > 1 else text for text in outcome.warnings]
        if outcome.error is not None:
            messages.append(f"Subject {name} failed: {outcome.error}")
    class_lists = distinct(content["classes"] for content in contents)
    if len(class_lists) > 1:
        messages.append(
            f"The subjects have different classes ({listing(class_lists, 4)}), so their scores may not be comparable, "
            "and the patterns are those of the first kind. Name the classes to decode in classes."
        )
    return messages
