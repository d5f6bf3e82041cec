"""``bci-cvc inspect``."""

from argparse import ArgumentParser, Namespace

from . import _shared
from ._flags import as_typed
from ._output import Output, output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a recording, a file of epochs, or a BIDS root")
    _shared.add_reading(parser)


def run(arguments: Namespace) -> Output:
    from ..recordings import inspect_recording

    inspection = inspect_recording(arguments.file, _shared.reading(arguments), as_typed(arguments, *_shared.READING))
    return output(arguments, str(inspection), inspection)
