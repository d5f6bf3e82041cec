"""``bci-cvc run``."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from ..options.design import Design
from ._flags import add_flags, given
from ._output import Output, output

_ONLY_IN_THE_FILE = [field.name for field in fields(Design) if field.name not in ("classes", "n_jobs", "progress")]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY.toml")
    add("-o", "--output", metavar="FOLDER", help="default: results/ and the study file's name")
    add("--data", metavar="PATH", help="other data: a description, BIDS root, folder, file or pattern")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add("--check", action="store_true", help="check the file and count the tasks; run nothing")
    add_flags(parser, "beyond the study file", Design, without=_ONLY_IN_THE_FILE)


def run(arguments: Namespace) -> Output:
    from ..study import plan_study, run_study

    path = Path(arguments.study)
    plan = plan_study(path, arguments.data, **given(arguments, Design, without=_ONLY_IN_THE_FILE))
    if arguments.check:
        subjects, n_tasks = list(plan.setup.subjects), len(plan.analysis.tasks(plan.setup))
        counts = [f"{n} {noun}{'s' * (n != 1)}" for noun, n in (("subject", len(subjects)), ("task", n_tasks))]
        text = f"The study file is valid: {', '.join(counts)}."
        return output(arguments, text, {"subjects": subjects, "n_tasks": n_tasks})
    folder = Path(arguments.output or Path("results") / path.stem)
    result, store = run_study(plan, folder, arguments.scheduler)
    print(f"{store.n_computed} tasks computed, {store.n_reused} reused. Results are in {folder}", file=sys.stderr)
    return output(arguments, result.summary(), result.to_dict(), 1 if len(result.failures) else 0)
