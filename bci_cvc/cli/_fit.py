"""``bci-cvc fit``."""

from argparse import ArgumentParser, Namespace

from . import _shared
from ._output import Output, output


def add_arguments(parser: ArgumentParser) -> None:
    _shared.add_runs(parser)
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    _shared.add_estimator(parser)
    _shared.add_design(parser, _shared.NOT_FOR_FITTING)


def run(arguments: Namespace) -> Output:
    from .._base.archive import check_archive_path
    from ._model_files import fit_files

    check_archive_path(arguments.output)
    classifier, labels = fit_files(arguments)
    classifier.save(arguments.output)
    channels = classifier.features_.channels_
    fields = {
        "model": arguments.output,
        "classes": classifier.classes_,
        "class_counts": dict(zip(map(str, labels.classes), labels.counts, strict=True)),
        "channels": channels,
        "recording": classifier.recording_,
    }
    fitted = f"Fitted {arguments.estimator} to {labels.describe()} on {len(channels)} channels."
    return output(arguments, f"{fitted} Saved {arguments.output}", fields)
