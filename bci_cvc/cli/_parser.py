"""The table of commands, and their parser."""

import argparse
import importlib
from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.checks import suggestion
from .._version import __version__

# The command `a-b` is the module `_a_b`.
COMMANDS = {
    "demo": "decode simulated data, run a small noise sweep, and write its report",
    "inspect": "show a file's channels, rate and events, and the command to run next",
    "evaluate": "cross-validate one estimator on one subject",
    "compare": "compare estimators over subjects",
    "sweep": "compare estimators while an electrode gets noisier",
    "over-time": "decode at each time of the epoch, with tests corrected over time",
    "transfer": "measure how well a new person or day is decoded from the others",
    "spell": "turn flashes into letters or commands",
    "fit": "fit a classifier and save it",
    "predict": "classify epochs with a saved classifier, as CSV",
    "online": "decide live, from Lab Streaming Layer streams",
    "replay": "play a recording as Lab Streaming Layer streams",
    "run": "run or resume a study file",
}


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


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The arguments of a command line, with the function to ``run`` on them."""
    parser = _Parser(prog="bci-cvc", description="Classify EEG epochs, and test how well that went.")
    parser.add_argument("--version", action="version", version=f"bci-cvc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if words and words[0] == name:
            module = importlib.import_module(f"._{name.replace('-', '_')}", __package__)
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.add_argument("--traceback", action="store_true", help="show where an error came from")
            command.set_defaults(run=module.run)
    return parser.parse_args(words)
