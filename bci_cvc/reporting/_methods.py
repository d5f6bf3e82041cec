"""A methods paragraph, made from the settings that a result records."""

from numbers import Integral
from typing import Any

from .._checks import listing
from .._names import ESTIMATORS
from ..evaluation import Comparison, Evaluation
from ..evaluation._scores import SCORES

_Settings = dict[str, Any]
_NOISES = {
    "white": "White noise",
    "offset": "A random offset per epoch",
    "pink": "Pink (1/f) noise",
    "drift": "A random-walk drift",
    "line": "Line noise",
    "pop": "A step in a tenth of the epochs",
}
_PHASES = {"both": "training and test epochs", "train": "training epochs only", "test": "test epochs only"}


def methods_paragraph(result: Any) -> str:
    """The paragraph for an ``Evaluation`` or a ``Comparison``."""
    sentences = _evaluation(result) if isinstance(result, Evaluation) else _comparison(result)
    versions = result.versions
    sentences.append(
        f"The analysis used bci_cvc {versions['bci_cvc']}, MNE-Python {versions['mne']} and scikit-learn "
        f"{versions['scikit-learn']}, with the random seed {result.settings['random_state']}."
    )
    return " ".join(filter(None, sentences))


def _evaluation(result: Evaluation) -> list[str]:
    settings, windows = result.settings, result.windows
    counts = (f"{count} {name}" for name, count in zip(result.classes, settings["class_counts"], strict=True))
    sentences = [f"We classified {sum(settings['class_counts'])} epochs ({listing(counts, 50)})"]
    sentences[0] += f" from {len(result.channels)} channels."
    if windows is not None:
        sentences.append(
            f"Features were the mean amplitudes in {len(windows)} time windows between {windows.min():.3g} and "
            f"{windows.max():.3g} s."
        )
    sentences += [f"The classifier was {_classifier(settings)}.", _folds(settings)]
    if settings["epoch_times_known"]:
        sentences.append(_purge(int(result.folds["n_purged"].sum())))
    if noise := settings["noise"]:
        sentences.append(_noise(noise, [noise["sigma"]], listing(settings["noise_channels"], 50)))
    return [*sentences, _score(settings), _chance(settings, [settings["permutation"]])]


def _comparison(result: Comparison) -> list[str]:
    settings, scores = result.settings, result.scores
    n_subjects = scores["subject"].nunique()
    described = (
        f"{label}, {_classifier(one)}, on {_features(one['features'])}" for label, one in settings["estimators"].items()
    )
    sentences = [
        f"We compared these classifiers in {n_subjects} subject{'s' * (n_subjects > 1)}: {'; '.join(described)}.",
        _folds(settings) + " All classifiers got the same folds.",
        _purge(int(scores.drop_duplicates("subject")["n_purged"].sum())),
    ]
    if noise := settings["noise"]:
        channels = noise["channels"]
        if isinstance(channels, Integral):
            channels = f"{channels} randomly drawn electrode{'s' * (int(channels) > 1)}"
        sentences.append(
            _noise(noise, settings["sigmas"], channels if isinstance(channels, str) else listing(channels))
        )
        sentences.append(
            f"Every classifier got the same noise; scores were averaged over {settings['n_repeats']} "
            f"draw{'s' * (settings['n_repeats'] > 1)} of it."
        )
    sentences += [_score(settings), _chance(settings, sorted(set(scores.get("permutation", []))))]
    if len(result.tests):
        how = "flipping the signs of the subjects' differences"
        if n_subjects == 1:
            how = (
                f"swapping out-of-fold predictions in {result.tests['n'].iloc[0]} contiguous blocks, with the null "
                "distribution widened by √2 because the folds share training data"
            )
        sentences.append(
            f"Pairs of classifiers were compared in two-sided randomization tests by {how}. Holm's correction was "
            f"applied over the pairs{' at each noise level' if noise else ''}; confidence intervals are Student's."
        )
    if len(result.failures):
        sentences.append(f"{len(result.failures)} of the cross-validations failed and were left out.")
    return sentences


def _classifier(settings: _Settings) -> str:
    name = settings["covariance"]
    if name is None:
        return str(settings["classifier"])
    entry = ESTIMATORS.get(name)
    text = f"a linear discriminant analysis based on {entry.description if entry else name}"
    if not (entry and entry.needs_layout):
        text += " with" + ("" if settings["standardize"] else "out") + " standardization"
    return text + ("" if settings["priors"] is None else f" and the class priors {settings['priors']}")


def _features(features: _Settings | None) -> str:
    if features is None:
        return "the epochs' samples"
    windows = features["windows"]
    if isinstance(windows, list):
        return "mean amplitudes in the windows " + listing((f"{a:g} to {b:g} s" for a, b in windows), 50)
    start = "the start of the epoch" if features["tmin"] is None else f"{features['tmin']:g} s"
    stop = "the end of the epoch" if features["tmax"] is None else f"{features['tmax']:g} s"
    which = "40 ms windows (wider if there would be over 25)" if windows is None else f"{windows} equal windows"
    return f"mean amplitudes in {which} from {start} to {stop}"


def _folds(settings: _Settings) -> str:
    cv, groups = settings["cv"], settings["groups"]
    if not isinstance(cv, Integral):
        text = f"Performance was cross-validated with {cv}"
    else:
        text = f"Performance was cross-validated in {cv} stratified folds"
        text += "" if groups else ", in time order and not shuffled"
    return text + (f", with no group ({groups.strip('()')}) split between training and testing." if groups else ".")


def _purge(n_purged: int) -> str:
    if not n_purged:
        return ""
    return f"Training epochs that overlapped a test epoch in time were removed ({n_purged} over all folds)."


def _noise(noise: _Settings, sigmas: list[float], where: str) -> str:
    levels = listing((f"{sigma:g}" for sigma in sigmas), 50)
    if noise["kind"] == "flat":
        text = f"At σ above 0 (σ = {levels}), the signal of {where} was set to zero"
    else:
        unit = "µV" if noise["unit"] == "uV" else "times the electrode's own standard deviation"
        text = f"{_NOISES[noise['kind']]} with a root mean square of σ = {levels} {unit} was added to {where}"
    reference = " All epochs were then re-referenced to the average." if noise["rereference"] else ""
    return f"{text}, in {_PHASES[noise['phase']]}.{reference}"


def _score(settings: _Settings) -> str:
    how = "averaged over folds" if settings["scoring"] == "roc_auc" else "over all out-of-fold predictions"
    return f"The score was the {SCORES[settings['scoring']]}, {how}."


def _chance(settings: _Settings, methods: list[str]) -> str:
    if not settings["n_permutations"]:
        return ""
    ways = {
        "fast": "scoring observed and permuted labels alike with one label-free covariance per fold",
        "refit": "refitting the whole classifier each time",
    }
    groups = " (and within groups, or between whole groups that have one label)" if settings["groups"] else ""
    return (
        f"It was tested against chance with {settings['n_permutations']} permutations of the labels within "
        f"folds{groups}, {' or, where that does not apply, '.join(ways[method] for method in methods)}."
    )
