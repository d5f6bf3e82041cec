"""``bci-cvc predict``."""

from argparse import ArgumentParser, Namespace

from .._base.files import check_replaceable, write_text
from . import _shared
from ._output import Output, output

# By its header, a file of predictions is told from a recording or a log.
_HEADERS = (b"epoch,sample,event,predicted,", b"epoch,run,sample,event,predicted,")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a file written by fit")
    _shared.add_runs(parser)
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="also write the predictions there")
    _shared.add_reading(parser)


def run(arguments: Namespace) -> Output:
    from ..reporting import to_csv
    from ._predict_files import predict_files

    if arguments.output:
        check_replaceable(arguments.output, lambda start: start.startswith(_HEADERS))
    classifier, table = predict_files(arguments)
    text = to_csv(table)
    if arguments.output:
        write_text(arguments.output, text)
    return output(arguments, text.rstrip("\n"), {"classes": classifier.classes_, "predictions": table})
