"""``bci-cvc sweep``."""

from argparse import ArgumentParser, Namespace

import bci_cvc

from ..options.noise import Sweep
from . import _compare, _shared
from ._flags import add_flags, given
from ._output import Output


def add_arguments(parser: ArgumentParser) -> None:
    _compare.add_arguments(parser, without=["sigma"])
    add_flags(parser, "the sweep", Sweep)


def run(arguments: Namespace) -> Output:
    keywords = _shared.design(arguments, without=["sigma"]) | given(arguments, Sweep)
    return _compare.run_with(bci_cvc.noise_sweep, arguments, keywords)
