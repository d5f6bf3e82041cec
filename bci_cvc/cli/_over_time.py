"""``bci-cvc over-time``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import bci_cvc

from ..options.over_time import NOT_OVER_TIME, OverTime
from . import _shared
from ._flags import add_flags, given
from ._output import Output, add_outputs, check_outputs, deliver


def add_arguments(parser: ArgumentParser) -> None:
    _shared.add_subjects(parser)
    _shared.add_estimator(parser)
    add_flags(parser, "over time", OverTime)
    parser.add_argument("--test-files", nargs="+", type=Path, metavar="FILE", help="test one subject on these runs")
    _shared.add_design(parser, NOT_OVER_TIME)
    add_outputs(parser)


def run(arguments: Namespace) -> Output:
    check_outputs(arguments)
    keywords = _shared.design(arguments, NOT_OVER_TIME) | given(arguments, OverTime)
    if arguments.test_files:
        if "test" in keywords:
            raise ValueError("--test names classes of the same files, and --test-files other files. Give one of them.")
        keywords["test"] = arguments.test_files
    estimator = _shared.estimator(arguments.estimator, arguments)
    return deliver(arguments, bci_cvc.decode_over_time(_shared.subjects(arguments), estimator, **keywords))
