"""``bci-cvc compare``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Collection
from typing import Any

import bci_cvc

from .._base.names import PAPER_ESTIMATORS, canonical_name
from . import _shared
from ._output import Output, add_outputs, check_outputs, deliver


def add_arguments(parser: ArgumentParser, without: Collection[str] = ()) -> None:
    _shared.add_subjects(parser)
    _shared.add_estimators(parser, " ".join(PAPER_ESTIMATORS))
    _shared.add_design(parser, without)
    parser.add_argument("--format", choices=["text", "markdown", "latex", "csv"], default="text", help="of the table")
    add_outputs(parser)


def run(arguments: Namespace) -> Output:
    return run_with(bci_cvc.compare, arguments, _shared.design(arguments))


def run_with(function: Callable[..., Any], arguments: Namespace, keywords: dict[str, Any]) -> Output:
    """Run ``compare`` or ``noise_sweep``."""
    check_outputs(arguments)
    names = map(canonical_name, arguments.estimators or PAPER_ESTIMATORS)
    estimators = {name: _shared.estimator(name, arguments) for name in names}
    result = function(_shared.subjects(arguments), estimators, **keywords)
    return deliver(arguments, result, result.table(arguments.format).rstrip("\n"))
