"""What a command prints and writes."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any, NamedTuple


class Output(NamedTuple):
    """A command's standard output and exit status."""

    text: str
    status: int = 0


def output(arguments: Namespace, text: str, fields: Any, status: int = 0) -> Output:
    """``text``, or with ``--json`` the ``fields``."""
    from .._base.plain import json_ready

    return Output(json.dumps(json_ready(fields), indent=2) if arguments.json else text, status)


def add_outputs(parser: ArgumentParser) -> None:
    """The files that a result can be written to."""
    parser.add_argument("--report", metavar="FILE.html", help="write a report")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the result, for bci_cvc.load")


def check_outputs(arguments: Namespace) -> None:
    """A path that cannot be written is better found before the work than after it."""
    from .._base.archive import check_archive_path
    from ..reporting import check_report_path

    if arguments.report:
        check_report_path(arguments.report)
    if getattr(arguments, "output", None):
        check_archive_path(arguments.output)


def deliver(arguments: Namespace, result: Any, text: str | None = None) -> Output:
    """Write the files that were asked for, and give ``text`` or the summary. The status is 1 if some tasks failed."""
    if arguments.output:
        result.save(arguments.output)
    if arguments.report:
        result.report(arguments.report)
    status = 1 if len(getattr(result, "failures", ())) else 0
    return output(arguments, result.summary() if text is None else text, result.to_dict(), status)
