"""What each command does. Each is named as on the command line, and returns what is to be printed."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

from .. import evaluation
from .._files import check_destination, write_text
from .._names import canonical_name
from ..datasets import simulate_erp
from ..evaluation._compare import PAPER_ESTIMATORS
from ..evaluation._result import json_ready
from ..io._archive import check_archive_path
from ..io.recordings._inspect import inspect_recording
from ..noise import ElectrodeNoise
from ..reporting._escape import to_csv
from . import _arguments, _models


class Output(NamedTuple):
    """A command's standard output and exit status."""

    text: str
    status: int = 0


def _output(options: Namespace, text: str, fields: Any, status: int = 0) -> Output:
    return Output(json.dumps(json_ready(fields), indent=2) if options.json else text, status)


def _check_outputs(options: Namespace) -> None:
    """A path that cannot be written is better found before the work than after it."""
    if options.report:
        from ..reporting._report import check_report_path

        check_report_path(options.report)
    if getattr(options, "output", None):
        check_archive_path(options.output)


def _deliver(options: Namespace, result: Any, text: str, status: int = 0) -> Output:
    if options.output:
        result.save(options.output)
    if options.report:
        result.report(options.report)
    return _output(options, text, result.to_dict(), status)


def demo(options: Namespace) -> Output:
    """Evaluate one simulated subject, then sweep noise over six."""
    _check_outputs(options)
    print("Simulating and decoding; this takes some seconds.", file=sys.stderr)
    result = evaluation.evaluate(simulate_erp(600, 16), n_permutations=999)
    subjects = {f"simulated {seed}": simulate_erp(240, 8, random_state=seed) for seed in range(1, 7)}
    noise = ElectrodeNoise(0, ["C3"], rereference=True)
    swept = evaluation.noise_sweep(subjects, ["cvc", "lw"], [0, 30, 1000], noise=noise, n_repeats=1)
    swept.notes.append("The data are simulated.")
    report = swept.report(options.report)
    paragraphs = [
        "All data in this demo are simulated: an oddball task with 1/f background, alpha and blinks.",
        str(result),
        "Six more simulated subjects, with white noise in C3 followed by an average reference.\n" + swept.table(),
        f"Report: {report}\nNext, with your own data: bci-cvc inspect FILE",
    ]
    fields = {"simulated": True, **result.to_dict(), "sweep": swept.to_dict(), "report": str(report)}
    return _output(options, "\n\n".join(paragraphs), fields)


def inspect(options: Namespace) -> Output:
    """Describe a file."""
    inspection = inspect_recording(options.file, _arguments.reading(options), _arguments.reading_flags(options))
    return _output(options, str(inspection), inspection)


def evaluate(options: Namespace) -> Output:
    """Cross-validate one estimator."""
    _check_outputs(options)
    result = evaluation.evaluate(
        options.files,
        _arguments.estimator(options.estimator, options),
        noise=_arguments.noise(options, options.sigma),
        reading=_arguments.reading(options),
        **_arguments.shared(options),
    )
    return _deliver(options, result, result._summary())


def compare(options: Namespace) -> Output:
    """Compare estimators."""
    return _comparison(options, evaluation.compare, noise=_arguments.noise(options, options.sigma))


def sweep(options: Namespace) -> Output:
    """Compare estimators under noise."""
    levels = _arguments.given(options, "sigmas", "n_repeats")
    return _comparison(options, evaluation.noise_sweep, noise=_arguments.noise(options, 0), **levels)


def _comparison(options: Namespace, function: Any, **arguments: Any) -> Output:
    _check_outputs(options)
    names = map(canonical_name, options.estimators or PAPER_ESTIMATORS)
    estimators = {name: _arguments.estimator(name, options) for name in names}
    data = {"1": options.files} if options.runs else options.files
    result = function(data, estimators, reading=_arguments.reading(options), **_arguments.shared(options), **arguments)
    return _deliver(options, result, result.table(options.format).rstrip("\n"), int(len(result.failures) > 0))


def fit(options: Namespace) -> Output:
    """Fit and save a classifier."""
    check_archive_path(options.output)
    classifier, labels = _models.fit_files(options)
    classifier.save(options.output)
    channels = classifier.features_.channels_
    text = f"Fitted {options.estimator} to {labels.describe()} on {len(channels)} channels. Saved {options.output}"
    counts = dict(zip(map(str, labels.classes), labels.counts, strict=True))
    fields = {"model": options.output, "classes": classifier.classes_, "class_counts": counts, "channels": channels}
    return _output(options, text, fields | {"recording": classifier.recording_})


def predict(options: Namespace) -> Output:
    """Classify files with a saved classifier."""
    if options.output and check_destination(options.output).resolve() in _models.inputs(options):
        raise ValueError(f"{options.output} is one of the inputs. Write the predictions to another file.")
    classifier, table = _models.predict_files(options)
    text = to_csv(table)
    if options.output:
        write_text(options.output, text)
    return _output(options, text.rstrip("\n"), {"classes": classifier.classes_, "predictions": table})


def run(options: Namespace) -> Output:
    """Run or resume a study."""
    from ..study._plan import plan_study
    from ..study._run import run_study

    path = Path(options.study)
    plan = plan_study(path, options.data, _arguments.selectors(options.classes))
    if options.check:
        subjects, n_tasks = list(plan.grid.subjects), plan.grid.n_tasks
        text = f"The study file is valid: {len(subjects)} subjects, {n_tasks} tasks."
        return _output(options, text, {"subjects": subjects, "n_tasks": n_tasks})
    folder = Path(options.output or Path("results") / path.stem)
    result, store = run_study(plan, folder, options.n_jobs, options.scheduler, options.progress)
    print(f"{store.n_computed} tasks computed, {store.n_reused} reused. Results are in {folder}", file=sys.stderr)
    return _output(options, result.table(), result.to_dict(), int(len(result.failures) > 0))
