"""The arguments that several commands have, and what they mean to the library."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from typing import Any

import bci_cvc

from .._base.names import estimator_names
from ..options.design import Design
from ..options.noise import NoiseOptions
from ..options.preprocessing import PreprocessingOptions
from ..options.reading import Reading
from ._flags import add_flags, given

READING = (Reading, PreprocessingOptions)
# The options of a design that a single fit has no use for.
NOT_FOR_FITTING = (
    "cv",
    "groups",
    "noise",
    "scoring",
    "n_permutations",
    "permutation",
    "n_jobs",
    "random_state",
    "progress",
)


def add_runs(parser: ArgumentParser) -> None:
    """The files of one subject."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="one subject's runs, or a BIDS root")


def add_subjects(parser: ArgumentParser) -> None:
    """The files of several subjects."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file per subject, a folder, or a BIDS root")
    parser.add_argument("--runs", action="store_true", help="the files are one subject's runs")


def subjects(arguments: Namespace) -> Any:
    """The ``data`` that ``add_subjects`` stands for."""
    return {"1": arguments.files} if arguments.runs else arguments.files


def add_estimator(parser: ArgumentParser, default: str = "cvc") -> None:
    """One estimator, and the options of its classifier."""
    names = ", ".join(estimator_names())
    parser.add_argument("--estimator", default=default, metavar="NAME", help=f"one of {names} (default: {default})")
    _add_classifier(parser)


def add_estimators(parser: ArgumentParser, default: str) -> None:
    """Several estimators, and the options of their classifiers. ``default`` is for the help."""
    help = f"from {', '.join(estimator_names())} (default: {default})"
    parser.add_argument("--estimators", "--estimator", nargs="+", action="extend", metavar="NAME", help=help)
    _add_classifier(parser)


def _add_classifier(parser: ArgumentParser) -> None:
    parser.add_argument("--no-standardize", action="store_true", help="leave the features in their own units")
    parser.add_argument("--priors", choices=["equal"], help="default: the classes' shares of the training epochs")


def estimator(name: str, arguments: Namespace) -> Any:
    """The name, or a classifier if the user set any of its options."""
    if not arguments.no_standardize and arguments.priors is None:
        return name
    return bci_cvc.ERPClassifier(name, standardize=not arguments.no_standardize, priors=arguments.priors)


def add_reading(parser: ArgumentParser) -> None:
    """The options of ``load_epochs``."""
    add_flags(parser, "reading files", Reading)
    add_flags(parser, "preprocessing", PreprocessingOptions)


def reading(arguments: Namespace) -> dict[str, Any]:
    """The keyword arguments of ``load_epochs``."""
    return given(arguments, *READING)


def add_design(parser: ArgumentParser, without: Collection[str] = ()) -> None:
    """The options of ``Design``, with its features, noise and reading. ``without`` may also name ``sigma``."""
    add_flags(parser, "what to decode, and how", Design, without=without)
    if "features" not in without:
        help = "a count, or START:STOP in seconds (default: 40 ms each)"
        parser.add_argument("--windows", nargs="+", metavar="WINDOW", help=help)
    if "noise" not in without:
        if "sigma" not in without:
            parser.add_argument("--sigma", type=float, help="add electrode noise of this size")
        add_flags(parser, "electrode noise", NoiseOptions)
    add_reading(parser)


def design(arguments: Namespace, without: Collection[str] = ()) -> dict[str, Any]:
    """The keyword arguments that ``add_design`` stands for."""
    keywords = given(arguments, Design, without=without) | {"reading": reading(arguments)}
    if "features" not in without:
        keywords["features"] = _features(arguments.windows)
    if "noise" not in without:
        keywords["noise"] = _noise(0 if "sigma" in without else arguments.sigma, given(arguments, NoiseOptions))
    return keywords


def _features(words: list[str] | None) -> Any:
    if words is None:
        return None
    try:
        if len(words) == 1 and ":" not in words[0]:
            return bci_cvc.ERPFeatures(int(words[0]))
        limits = (word.split(":") for word in words)
        return bci_cvc.ERPFeatures([(float(start), float(stop)) for start, stop in limits])
    except ValueError:
        raise ValueError("--windows takes a count, or windows in seconds such as 0.2:0.3 0.3:0.45.") from None


def _noise(sigma: float | None, options: dict[str, Any]) -> Any:
    if sigma is not None:
        return bci_cvc.ElectrodeNoise(sigma, **options)
    if options:
        raise ValueError(
            f"The noise options ({', '.join(options)}) need --sigma. To choose the channels to decode from, "
            "use --picks; to choose the columns of a CSV file, --read-channels."
        )
    return None
