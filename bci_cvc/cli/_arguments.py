"""From parsed options to the arguments of the library's functions."""

from argparse import Namespace
from typing import Any

from ..decoding import ERPClassifier, ERPFeatures
from ..noise import ElectrodeNoise

_READING = (
    "tmin",
    "tmax",
    "subject",
    "session",
    "task",
    "sfreq",
    "unit",
    "stim_channel",
    "time_column",
    "marker_column",
)


def given(options: Namespace, *names: str, **renamed: str) -> dict[str, Any]:
    """The options that the user set, under the library's names: ``argument="option"`` renames."""
    pairs = {**{name: name for name in names}, **renamed}
    return {name: value for name, option in pairs.items() if (value := getattr(options, option, None)) is not None}


def selectors(words: list[str] | None) -> Any:
    """``A B`` as a list; ``NAME=A,B C`` as a dict from name to what it merges."""
    if words is None or not any("=" in word for word in words):
        return words
    merged: dict[str, list[str]] = {}
    for word in words:
        name, _, members = word.partition("=")
        merged.setdefault(name, []).extend(members.split(",") if members else [name])
    return merged


def reading(options: Namespace) -> dict[str, Any]:
    """The options of ``load_epochs``."""
    arguments = given(options, *_READING, channels="read_channels")
    if options.events is not None:
        arguments["events"] = selectors(options.events)
    if options.band is not None:
        try:
            edges = tuple(None if word.lower() == "none" else float(word) for word in options.band)
        except ValueError:
            edges = ()
        if len(edges) != 2 and edges != (None,):
            raise ValueError("--band takes two frequencies, such as --band 0.5 20, or the word none.")
        arguments["band"] = None if set(edges) == {None} else edges
    return arguments


def reading_flags(options: Namespace) -> list[str]:
    """The reading options as words of a command line."""
    flags = given(options, *_READING, "read_channels", "events", "band").items()
    lists = {name: value if isinstance(value, list) else [value] for name, value in flags}
    return [str(word) for name, values in lists.items() for word in (f"--{name.replace('_', '-')}", *values)]


def features(options: Namespace) -> ERPFeatures | None:
    """The features, if the user chose windows."""
    if (words := options.windows) is None:
        return None
    try:
        if len(words) == 1 and ":" not in words[0]:
            return ERPFeatures(int(words[0]))
        return ERPFeatures([(float(start), float(stop)) for start, stop in (word.split(":") for word in words)])
    except ValueError:
        raise ValueError("--windows takes a count, or windows in seconds such as 0.2:0.3 0.3:0.45.") from None


def estimator(name: str, options: Namespace) -> Any:
    """The name, or a classifier if the user set any of its options."""
    if not options.no_standardize and options.priors is None:
        return name
    return ERPClassifier(name, standardize=not options.no_standardize, priors=options.priors)


def noise(options: Namespace, sigma: float | None) -> ElectrodeNoise | None:
    """The noise, if there is a ``sigma``."""
    arguments = given(options, "channels", "kind", "rereference", "phase", "line_freq", unit="noise_unit")
    if sigma is None:
        if arguments:
            raise ValueError(
                f"The noise options ({', '.join(arguments)}) need --sigma. To choose the channels to decode from, "
                "use --picks; to choose the columns of a CSV file, --read-channels."
            )
        return None
    if len(channels := arguments.get("channels", [])) == 1 and channels[0].isdecimal():
        arguments["channels"] = int(channels[0])
    return ElectrodeNoise(sigma, **arguments)


def shared(options: Namespace) -> dict[str, Any]:
    """The arguments that ``evaluate``, ``compare`` and ``noise_sweep`` all take, but for noise and reading."""
    names = ["y", "picks", "cv", "groups", "scoring", "n_permutations", "permutation", "n_jobs", "random_state"]
    return {**given(options, *names, "progress"), "classes": selectors(options.classes), "features": features(options)}
