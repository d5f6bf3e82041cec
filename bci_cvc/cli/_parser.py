"""The commands and their options. An option that is not given is ``None``, and the library's default holds."""

import argparse
from typing import Any, NoReturn

from .._checks import suggestion
from .._names import estimator_names
from .._version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would stop working whenever a later release adds an option that starts alike.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"bci-cvc: error: {' '.join(message.split())} (see {self.prog} --help)\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, unknown = super().parse_known_args(args, namespace)
        if unknown:
            hint = suggestion(unknown[0], self._option_string_actions) if unknown[0].startswith("-") else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}.{hint}")
        return options, unknown


def build_parser() -> argparse.ArgumentParser:
    """The parser of ``bci-cvc``."""
    parser = _Parser(prog="bci-cvc", description="Classify EEG epochs, and test how well that went.")
    parser.add_argument("--version", action="version", version=f"bci-cvc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *sections: Any) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        for add in sections:
            add(sub)
        sub.add_argument("--json", action="store_true", help="print the result as JSON")
        sub.add_argument("--traceback", action="store_true", help="show where an error came from")
        return sub

    demo = command("demo", "decode simulated data, run a small noise sweep, and write its report")
    demo.add_argument("--report", default="bci-cvc-demo.html", metavar="FILE", help="default: %(default)s")
    inspect = command("inspect", "show a file's channels, rate and events, and the command to run next", _reading)
    inspect.add_argument("file", metavar="FILE", help="a recording, a file of epochs, or a BIDS root")

    scoring = (_decoding, _folds, _noise, _reading, _running, _outputs)
    command("evaluate", "cross-validate one estimator on one subject", _runs, _estimator, _sigma, *scoring)
    command("compare", "compare estimators over subjects", _subjects, _sigma, *scoring)
    sweep = command("sweep", "compare estimators while an electrode gets noisier", _subjects, *scoring)
    sweep.add_argument("--sigmas", nargs="+", type=float, metavar="SIGMA", help="default: 0 10 30 100 300 1000")
    sweep.add_argument("--n-repeats", type=int, metavar="N", help="draws of electrodes and noise (default: 5)")

    fit = command("fit", "fit a classifier and save it", _runs, _estimator, _decoding, _reading)
    fit.add_argument("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    predict = command("predict", "classify epochs with a saved classifier, as CSV", _model, _runs, _reading)
    predict.add_argument("-o", "--output", metavar="FILE.csv", help="also write the predictions there")

    run = command("run", "run or resume a study file", _running)
    run.add_argument("study", metavar="STUDY.toml")
    run.add_argument("-o", "--output", metavar="FOLDER", help="default: results/ and the study file's name")
    run.add_argument("--data", metavar="PATH", help="other data: a description, BIDS root, folder, file or pattern")
    run.add_argument("--classes", nargs="+", metavar="CLASS", help="other classes than the data set's")
    run.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    run.add_argument("--check", action="store_true", help="check the file and count the tasks; run nothing")
    return parser


def _model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a file written by fit")


def _runs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="one subject's runs, or a BIDS root")


def _subjects(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file per subject, a folder, or a BIDS root")
    parser.add_argument("--runs", action="store_true", help="the files are one subject's runs")
    parser.add_argument(
        "--estimators",
        "--estimator",
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"from {', '.join(estimator_names())} (default: cvc aoc ppca fa dva_fa)",
    )
    parser.add_argument("--format", choices=["text", "markdown", "latex", "csv"], default="text", help="of the table")


def _estimator(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(estimator_names())
    parser.add_argument("--estimator", default="cvc", metavar="NAME", help=f"one of {names} (default: cvc)")


def _decoding(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to decode, and from what").add_argument
    add("--classes", nargs="+", metavar="CLASS", help="event names or tags; NAME=A,B merges and renames")
    add("--y", metavar="COLUMN", help="take the labels from this metadata column")
    add("--picks", nargs="+", metavar="CHANNEL", help="channel names or types (default: good brain channels)")
    add("--windows", nargs="+", metavar="WINDOW", help="a count, or START:STOP in seconds (default: 40 ms each)")
    add("--no-standardize", action="store_true", help="leave the features in their own units")
    add("--priors", choices=["equal"], help="default: the classes' shares of the training epochs")


def _folds(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("folds and tests").add_argument
    add("--cv", type=int, metavar="N", help="the number of folds (default: 5)")
    add("--groups", metavar="COLUMN", help="never split a group of this metadata column, such as run")
    add("--scoring", metavar="SCORE", help="roc_auc (default), accuracy or balanced_accuracy")
    add("--n-permutations", type=int, metavar="N", help="test against chance (default: 0)")
    add("--permutation", metavar="HOW", help="fast (default) or refit")
    add("--random-state", type=int, metavar="SEED", help="default: 0")


def _sigma(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sigma", type=float, help="add electrode noise of this size")


def _noise(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("electrode noise").add_argument
    add("--channels", nargs="+", metavar="ELECTRODE", help="the electrodes, or how many to draw (default: 1)")
    add("--kind", help="white (default), offset, pink, drift, line, pop or flat")
    add("--noise-unit", metavar="UNIT", help="of sigma: sd (default) or uV")
    add("--rereference", action="store_true", default=None, help="take the average reference afterwards")
    add("--phase", help="both (default), train or test")
    add("--line-freq", type=float, metavar="HZ", help="default: the recording's own, or 50")


def _reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading files").add_argument
    add("--events", nargs="+", metavar="EVENT", help="the events to cut epochs at; NAME=CODE renames")
    add("--tmin", type=float, metavar="S", help="the epoch's start (default: -0.1)")
    add("--tmax", type=float, metavar="S", help="the epoch's end (default: 0.8)")
    add("--band", nargs="+", metavar="HZ", help="the filter's LOW HIGH (default: 0.5 20), or none")
    for name in ("subject", "session", "task"):
        add(f"--{name}", metavar="LABEL", help="in a BIDS data set")
    add("--stim-channel", metavar="NAME", help="the channel that holds the events")
    add("--read-channels", nargs="+", metavar="NAME", help="the channels or CSV columns to read")
    add("--sfreq", type=float, metavar="HZ", help="a CSV file's sampling rate")
    add("--unit", help="a CSV file's unit, such as uV")
    add("--time-column", metavar="NAME", help="in a CSV file")
    add("--marker-column", metavar="NAME", help="in a CSV file")


def _running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--n-jobs", type=int, metavar="N", help="worker processes; -1 for one per core")
    parser.add_argument("--progress", action=argparse.BooleanOptionalAction, help="default: in a terminal")


def _outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="write a report")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the result, for bci_cvc.load")
