"""The ``bci-cvc`` command.

Each command is a module with ``add_arguments(parser)`` and ``run(arguments)``. Those import MNE and scikit-learn only
when they run, so that ``--help`` answers at once.
"""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from ._parser import parse

__all__ = ["main"]

_USER_MISTAKES = (ValueError, TypeError, OSError, MemoryError, ImportError, FloatingPointError)
_CLOSED_PIPE = 141  # what a shell reports of a program that SIGPIPE has ended


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, 1 if some of its tasks failed, or 2 for a mistake in the input."""
    try:
        try:
            return _execute(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE


def _execute(words: Sequence[str]) -> int:
    arguments = parse(words)
    arguments.stdout = sys.stdout  # for a command that prints as it goes
    try:
        # Standard output is for the result alone, whatever a library prints.
        with warnings.catch_warnings(), redirect_stdout(sys.stderr):
            warnings.showwarning = _show_warning
            warnings.simplefilter("default", UserWarning)
            output = arguments.run(arguments)
    except BrokenPipeError:
        raise
    except _USER_MISTAKES as error:
        if arguments.traceback:
            raise
        _say("error", error)
        return 2
    except KeyboardInterrupt:
        _say("stopped", "interrupted.")
        return 130
    if output.text:
        encoding = sys.stdout.encoding or "utf-8"
        print(output.text.encode(encoding, "backslashreplace").decode(encoding))
    return output.status


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: Any) -> None:
    print(f"bci-cvc: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
