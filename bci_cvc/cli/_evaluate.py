"""``bci-cvc evaluate``."""

from argparse import ArgumentParser, Namespace

import bci_cvc

from . import _shared
from ._output import Output, add_outputs, check_outputs, deliver


def add_arguments(parser: ArgumentParser) -> None:
    _shared.add_runs(parser)
    _shared.add_estimator(parser)
    _shared.add_design(parser)
    add_outputs(parser)


def run(arguments: Namespace) -> Output:
    check_outputs(arguments)
    estimator = _shared.estimator(arguments.estimator, arguments)
    return deliver(arguments, bci_cvc.evaluate(arguments.files, estimator, **_shared.design(arguments)))
