"""The ``bci-cvc`` command."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from ._parser import build_parser

__all__ = ["main"]

_USER_MISTAKES = (ValueError, TypeError, OSError, MemoryError, ImportError, FloatingPointError)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, 1 if some of its tasks failed, or 2 for a mistake in the input."""
    options = build_parser().parse_args(argv)
    try:
        # Standard output is for the result alone, whatever a library prints.
        with warnings.catch_warnings(), redirect_stdout(sys.stderr):
            from . import _commands  # late, so that --help does not wait for MNE and scikit-learn

            warnings.showwarning = _show_warning
            warnings.simplefilter("default", UserWarning)
            output = getattr(_commands, options.command)(options)
    except _USER_MISTAKES as error:
        if options.traceback:
            raise
        _say("error", error)
        return 2
    except KeyboardInterrupt:
        _say("stopped", "interrupted.")
        return 130
    encoding = sys.stdout.encoding or "utf-8"
    print(output.text.encode(encoding, "backslashreplace").decode(encoding))
    return output.status


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: Any) -> None:
    print(f"bci-cvc: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
