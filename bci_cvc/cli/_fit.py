"""``bci-cvc fit``."""

from argparse import ArgumentParser, Namespace

from . import _shared
from ._output import Output


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="one subject's runs, or a BIDS root")
    add("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    help = "start from other people: a saved population, or their recordings; with only those, save the population"
    add("--population", nargs="*", metavar="OTHERS", help=help)
    add("--groups", metavar="COLUMN", help="make each group, such as a session, a member of the population")
    _shared.add_estimator(parser)
    parser.set_defaults(estimator=None)  # with a population it is spatiotemporal
    _shared.add_design(parser, _shared.NOT_FOR_FITTING)


def run(arguments: Namespace) -> Output:
    from ._fit_files import fit_and_save

    return fit_and_save(arguments)
