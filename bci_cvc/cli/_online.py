"""``bci-cvc online``."""

import gc
import json
from argparse import ArgumentParser, Namespace

import bci_cvc

from ..options.online import OnlineOptions
from ._flags import add_flags, given
from ._output import Output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a classifier, speller or population, fitted with --causal")
    add_flags(parser, "streams and decisions", OnlineOptions)


def run(arguments: Namespace) -> Output:
    """Print each decision as it is made, and a summary at the end; with ``--json``, an object on each line."""
    from threadpoolctl import threadpool_limits

    from ..online import Console, Session

    options = OnlineOptions(**given(arguments, OnlineOptions))
    model = bci_cvc.load(arguments.model)
    if isinstance(model, bci_cvc.Population):
        model = model.classifier()
    session = Session(model, options, Console(arguments.stdout, arguments.json))
    gc.freeze()  # a full collection would walk through all that was imported, and hold up a decision
    with threadpool_limits(1):  # the matrices are small, and the stimulus program needs the other cores
        summary = session.run(arguments.model)
    if arguments.json:
        return Output(json.dumps(summary))
    lines = [", ".join(f"{kind.replace('_', ' ')}: {count:,}" for kind, count in summary.items() if kind != "text")]
    if "text" in summary:
        lines.append(f"Text: {summary['text']}")
    return Output("\n".join(lines))
