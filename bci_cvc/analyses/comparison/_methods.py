"""The methods text of a comparison."""

from numbers import Integral
from typing import TYPE_CHECKING

from ..._base.checks import listing
from ...reporting import sentences

if TYPE_CHECKING:
    from ._result import Comparison


def methods_sentences(result: "Comparison") -> list[str]:
    """What was done, in order."""
    settings, scores = result.settings, result.scores
    n_subjects = scores["subject"].nunique()
    described = (
        f"{label}, {sentences.classifier(one)}, on {sentences.features(one['features'])}"
        for label, one in settings["estimators"].items()
    )
    told = [
        f"We compared these classifiers in {n_subjects} subject{'s' * (n_subjects > 1)}: {'; '.join(described)}.",
        sentences.folds(settings) + " All classifiers got the same folds.",
        sentences.purge(int(scores.drop_duplicates("subject")["n_purged"].sum())),
    ]
    noise = settings["noise"]
    if noise:
        channels = noise["channels"]
        if isinstance(channels, Integral):
            channels = f"{channels} randomly drawn electrode{'s' * (int(channels) > 1)}"
        told.append(
            sentences.noise(noise, settings["sigmas"], channels if isinstance(channels, str) else listing(channels))
        )
        told.append(
            f"Every classifier got the same noise; scores were averaged over {settings['n_repeats']} "
            f"draw{'s' * (settings['n_repeats'] > 1)} of it."
        )
    methods = sorted(set(scores.get("permutation", [])))
    told += [sentences.score(settings), sentences.chance(settings, methods)]
    if len(result.tests):
        how = "flipping the signs of the subjects' differences"
        if n_subjects == 1:
            blocks = "whole groups" if settings.get("blocks_are_groups") else "contiguous blocks"
            how = (
                f"swapping out-of-fold predictions in {result.tests['n'].iloc[0]} {blocks}, with the null "
                "distribution widened by √2 because the folds share training data"
            )
        told.append(
            f"Pairs of classifiers were compared in two-sided randomization tests by {how}. Holm's correction was "
            f"applied over the pairs{' at each noise level' if noise else ''}; confidence intervals are Student's."
        )
    if len(result.failures):
        told.append(f"{len(result.failures)} of the cross-validations failed and were left out.")
    return told
