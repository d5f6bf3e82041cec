"""What a live session shows: decisions on standard output; faults and a status line on standard error."""

import shutil
import sys
import time
from typing import Any, TextIO

from ._decision import Decision
from ._log import as_line
from ._markers import event_of

# Seconds between status lines: on a terminal, where one replaces the other, and in a file.
_ON_TERMINAL, _IN_FILE = 0.5, 10.0


def fields_of_decision(decision: Decision) -> dict[str, Any]:
    """What is published and logged: a classifier's fields, or a speller's."""
    others = ("selection", "n_flashes") if decision.n_flashes is None else ("decision_value",)
    return {name: value for name, value in vars(decision).items() if name not in others}


class Console:
    """Keeps the status line below all else."""

    def __init__(self, out: TextIO, as_json: bool) -> None:
        self._out, self._as_json, self._errors = out, as_json, sys.stderr
        self._is_terminal = self._errors.isatty()
        self._status, self._shown = "", time.monotonic()

    def decision(self, decision: Decision) -> None:
        """Print a decision."""
        if self._as_json:
            line = as_line(fields_of_decision(decision))
        elif decision.n_flashes is None:
            line = f"{event_of(decision.marker)} -> {decision.predicted}  (p = {decision.probability:.3f})"
        else:
            symbol = "no symbol" if decision.predicted is None else decision.predicted
            how = f"p = {decision.probability:.3f}, {decision.n_flashes} flashes"
            line = f"selection {decision.selection} -> {symbol}  ({how})"
        self._print(line if self._as_json else f"{decision.timestamp:.3f}  {line}", self._out)

    def say(self, message: str) -> None:
        """Print a message."""
        self._print(f"bci-cvc: {message}", self._errors)

    @property
    def wants_status(self) -> bool:
        """Whether the status is due."""
        return time.monotonic() - self._shown > (_ON_TERMINAL if self._is_terminal else _IN_FILE)

    def status(self, line: str) -> None:
        """Show the status."""
        self._shown = time.monotonic()
        if not self._is_terminal:
            self.say(line)
            return
        self.clear()
        self._status = line[: shutil.get_terminal_size().columns - 1]
        print(self._status, end="", file=self._errors, flush=True)

    def clear(self) -> None:
        """Take the status line away."""
        if self._status:
            print(f"\r{' ' * len(self._status)}\r", end="", file=self._errors, flush=True)
        self._status = ""

    def _print(self, line: str, file: TextIO) -> None:
        self.clear()
        encoding = file.encoding or "utf-8"
        print(line.encode(encoding, "backslashreplace").decode(encoding), file=file, flush=True)
