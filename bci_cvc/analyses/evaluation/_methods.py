"""The methods text of an evaluation."""

from typing import TYPE_CHECKING

from ..._base.checks import listing
from ...reporting import sentences

if TYPE_CHECKING:
    from ._result import Evaluation


def methods_sentences(result: "Evaluation") -> list[str]:
    """What was done, in order."""
    settings, windows = result.settings, result.windows
    counts = (f"{count} {name}" for name, count in zip(result.classes, settings["class_counts"], strict=True))
    told = [f"We classified {sum(settings['class_counts'])} epochs ({listing(counts, 50)})"]
    told[0] += f" from {len(result.channels)} channels."
    if windows is not None:
        told.append(
            f"Features were the mean amplitudes in {len(windows)} time windows between {windows.min():.3g} and "
            f"{windows.max():.3g} s (that end excluded)."
        )
    told += [f"The classifier was {sentences.classifier(settings)}.", sentences.folds(settings)]
    if settings["epoch_times_known"]:
        told.append(sentences.purge(int(result.folds["n_purged"].sum())))
    noise = settings["noise"]
    if noise:
        told.append(sentences.noise(noise, [noise["sigma"]], listing(settings["noise_channels"], 50)))
    return [*told, sentences.score(settings), sentences.chance(settings, [settings["permutation"]])]
