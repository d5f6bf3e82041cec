"""``bci-cvc transfer``."""

from argparse import ArgumentParser, Namespace

import bci_cvc

from ..options.transfer import NOT_FOR_TRANSFER, TransferOptions
from . import _shared
from ._flags import add_flags, given
from ._output import Output, add_outputs, check_outputs, deliver


def add_arguments(parser: ArgumentParser) -> None:
    _shared.add_subjects(parser)
    add_flags(parser, "transfer", TransferOptions)
    parser.add_argument("--priors", choices=["equal"], help="default: the classes' shares of the training epochs")
    _shared.add_design(parser, NOT_FOR_TRANSFER)
    parser.add_argument("--format", choices=["text", "markdown", "latex", "csv"], default="text", help="of the table")
    add_outputs(parser)


def run(arguments: Namespace) -> Output:
    check_outputs(arguments)
    keywords = _shared.design(arguments, NOT_FOR_TRANSFER) | given(arguments, TransferOptions)
    result = bci_cvc.evaluate_transfer(_shared.subjects(arguments), priors=arguments.priors, **keywords)
    return deliver(arguments, result, result.table(arguments.format).rstrip("\n"))
