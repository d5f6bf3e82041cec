"""``bci-cvc spell``."""

from argparse import ArgumentParser, Namespace

import bci_cvc

from ..options.noise import NoiseOptions
from ..options.spelling import NOT_FOR_SPELLING, Pace, Paradigm, Stopping
from . import _shared
from ._flags import add_flags, given
from ._output import Output, check_outputs, deliver

_USAGE = """
  %(prog)s CALIBRATION FILE...            print the text of the files
  %(prog)s FILE... --train RUN...         the same, calibrated on several runs
  %(prog)s CALIBRATION -o SPELLER         save the speller, to give as CALIBRATION later
  %(prog)s FILE... --evaluate             cross-validate, with a file for each subject"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = _USAGE
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="CALIBRATION is a recording, a saved speller or a saved population")
    add("--train", nargs="+", metavar="RUN", help="calibrate on these, and spell all of FILE")
    add("--train-metadata", nargs="+", metavar="LOG", help="as --metadata, which is then for the files to spell")
    add("--population", metavar="FILE", help="calibrate with the help of a saved population")
    add("-o", "--output", metavar="FILE", help="save the speller; with --evaluate, the result")
    add("--format", choices=["text", "markdown", "latex", "csv"], help="csv gives a row for each selection")
    add("--evaluate", action="store_true", help="report accuracy and bits per minute on held-out selections")
    add("--runs", action="store_true", help="with --evaluate: the files are one subject's runs")
    add("--report", metavar="FILE.html", help="with --evaluate: write a report")
    _shared.add_estimators(parser, "spatiotemporal; several with --evaluate")
    add_flags(parser, "what flashed", Paradigm)
    add_flags(parser, "when to stop", Stopping)
    add_flags(parser, "with --evaluate", Pace)
    _shared.add_design(parser, NOT_FOR_SPELLING)


def run(arguments: Namespace) -> Output:
    from ._spell_files import refuse, spell_files

    if not arguments.files and not arguments.train:
        raise ValueError("Name the files: bci-cvc spell CALIBRATION FILE. See bci-cvc spell --help.")
    if arguments.evaluate:
        refuse(arguments, ["train", "train_metadata"], "--evaluate holds out selections of the files themselves")
        return _evaluate(arguments)
    refuse(
        arguments, [*_shared.NOT_FOR_FITTING, "runs", "report", "sigma"], "that takes --evaluate", Pace, NoiseOptions
    )
    return spell_files(arguments)


def _evaluate(arguments: Namespace) -> Output:
    from .._base.names import canonical_name
    from ._spell_files import population_of

    check_outputs(arguments)
    paradigm = Paradigm(**given(arguments, Paradigm))
    names = map(canonical_name, arguments.estimators or ["spatiotemporal"])
    result = bci_cvc.evaluate_speller(
        _shared.subjects(arguments),
        paradigm.given_layout(),
        {name: _shared.estimator(name, arguments) for name in names},
        population=population_of(arguments),
        stimulus=paradigm.stimulus,
        selection=paradigm.selection,
        **given(arguments, Stopping, Pace),
        **_shared.design(arguments, NOT_FOR_SPELLING),
    )
    return deliver(arguments, result, result.table(arguments.format or "text").rstrip("\n"))
