"""Sentences of a methods text, made from the settings that a result records. An empty one is left out."""

from numbers import Integral
from typing import Any

from .._base.checks import listing
from .._base.names import DESCRIPTIONS, NEED_LAYOUT
from ..options.design import SCORES
from ..preprocessing import CAUSAL_DESIGN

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


def software(versions: dict[str, str], seed: int) -> str:
    """The last sentence of every methods text."""
    return (
        f"The analysis used bci_cvc {versions['bci_cvc']}, MNE-Python {versions['mne']} and scikit-learn "
        f"{versions['scikit-learn']}, with the random seed {seed}."
    )


def preprocessing(variants: list[_Settings]) -> str:
    """How the epochs were made, from each distinct ``Preprocessing.to_content()`` among the subjects."""
    told = list(dict.fromkeys(_preprocessing(steps) for steps in variants))
    if len(told) < 2:
        return "".join(f"The data were {text}" for text in told)
    first, *others = told
    opening = f"Preprocessing differed between subjects. In some, the data were {first}"
    return " ".join([opening, *(f"In others, they were {text}" for text in others)])


def _preprocessing(steps: _Settings) -> str:
    low, high = steps["band"] or (None, None)
    done = []
    if low or high:
        band = f"band-passed from {low:g} to {high:g} Hz" if low and high else ""
        band = band or (f"high-passed at {low:g} Hz" if low else f"low-passed at {high:g} Hz")
        design = f"with a {CAUSAL_DESIGN}" if steps["causal"] else "with a zero-phase FIR filter (Hamming window)"
        done.append(f"{band} {'according to their header' if steps['inferred'] else design}")
    done.append(f"cut into epochs from {steps['tmin']:.3g} to {steps['tmax']:.3g} s")
    if steps["resample"]:
        done.append(f"resampled to {steps['resample']:g} Hz")
    reference = steps["reference"]
    if isinstance(reference, list):
        done.append(f"re-referenced to {'the mean of ' * (len(reference) > 1)}{listing(reference, 50)}")
    elif reference:
        done.append("re-referenced to the average" if reference == "average" else "re-referenced")
    if steps["baseline"]:
        done.append("baseline-corrected from {:.3g} to {:.3g} s".format(*steps["baseline"]))
    also = f" They were also {_with_and(steps['also'])}." if steps.get("also") else ""
    return f"{_with_and(done)}.{also}"


def _with_and(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])}{' and ' * (len(parts) > 1)}{parts[-1]}"


def classifier(settings: _Settings) -> str:
    """A decoder, as a noun phrase."""
    name = settings["covariance"]
    if name is None:
        return str(settings["classifier"]) + _weighting(settings)
    text = f"a linear discriminant analysis based on {DESCRIPTIONS.get(name, name)}"
    if name not in NEED_LAYOUT:
        text += " with standardization" if settings["standardize"] else " without standardization"
    if settings["priors"] is not None:
        text += f" and the class priors {settings['priors']}"
    if settings.get("population"):
        text += ", starting from other people's data"
    return text if name == "spatiotemporal" else text + _weighting(settings)


def _weighting(settings: _Settings) -> str:
    robust = settings.get("robust", False)  # format version 1 knew no weights
    if robust == "gross":
        return " (trained without any epoch of over 20 times a channel's usual amplitude)"
    return " (with loud epochs weighted by the inverse of their energy)" if robust else ""


def features(features: _Settings | None) -> str:
    """What a decoder was fed, as a noun phrase."""
    if features is None:
        return "the epochs' samples"
    windows = features["windows"]
    if isinstance(windows, list):
        return "mean amplitudes in the windows " + listing((f"{a:g} to {b:g} s" for a, b in windows), 50)
    start = "the start of the epoch" if features["tmin"] is None else f"{features['tmin']:g} s"
    stop = "the end of the epoch" if features["tmax"] is None else f"{features['tmax']:g} s"
    which = "40 ms windows (wider if there would be over 25)" if windows is None else f"{windows} equal windows"
    return f"mean amplitudes in {which} from {start} to {stop}"


def folds(settings: _Settings) -> str:
    """How the epochs were split."""
    cv, groups = settings["cv"], settings["groups"]
    if not isinstance(cv, Integral):
        text = f"Performance was cross-validated with {cv}"
    else:
        text = f"Performance was cross-validated in {cv} stratified folds"
        text += "" if groups else ", in time order and not shuffled"
    return text + (f", with no group ({groups.strip('()')}) split between training and testing." if groups else ".")


def purge(n_purged: int) -> str:
    """How many training epochs overlapped a test epoch."""
    if not n_purged:
        return ""
    return f"Training epochs that overlapped a test epoch in time were removed ({n_purged} over all folds)."


def noise(noise: _Settings, sigmas: list[float], where: str) -> str:
    """Which noise went into the electrodes that ``where`` names."""
    levels = listing((f"{sigma:g}" for sigma in sigmas), 50)
    if noise["kind"] == "flat":
        text = f"At σ above 0 (σ = {levels}), the signal of {where} was set to zero"
    else:
        unit = "µV" if noise["unit"] == "uV" else "times the electrode's own standard deviation"
        text = f"{_NOISES[noise['kind']]} with a root mean square of σ = {levels} {unit} was added to {where}"
    reference = " All epochs were then re-referenced to the average." if noise["rereference"] else ""
    return f"{text}, in {_PHASES[noise['phase']]}.{reference}"


def score(settings: _Settings) -> str:
    """Which score was taken, and how."""
    how = "averaged over folds" if settings["scoring"] == "roc_auc" else "over all out-of-fold predictions"
    return f"The score was the {SCORES[settings['scoring']]}, {how}."


def shuffling(settings: _Settings) -> str:
    """Where permuted labels moved, as a phrase."""
    ways = settings.get("shuffling", [])  # one for each way in which the subjects' labels moved
    where = "across folds" if any(one["crosses_folds"] for one in ways) else "within folds"
    if any(one.get("keeps_edges") for one in ways):
        where += " and, where the signal drifted, within stretches of time"
    if settings["groups"]:
        where += " (and within groups, or between whole groups that have one label)"
    elif any(one["joins_epochs"] for one in ways):
        where += " (the epochs of one trial or block kept one label)"
    return where


def chance(settings: _Settings, methods: list[str]) -> str:
    """The test against chance."""
    if not settings["n_permutations"]:
        return ""
    ways = {
        "fast": "scoring observed and permuted labels alike with one label-free covariance per fold",
        "refit": "refitting the whole classifier each time",
    }
    where = shuffling(settings)
    how = " or, where that does not apply, ".join(ways[method] for method in methods)
    text = f"It was tested against chance with {settings['n_permutations']} permutations of the labels {where}, {how}."
    if any(one["own_folds"] for one in settings.get("shuffling", [])):
        text += " For this test the folds were drawn again, without regard to the true labels."
    return text
