"""``bci-cvc demo``."""

import sys
from argparse import ArgumentParser, Namespace
from typing import Any

import bci_cvc

from ._output import Output, check_outputs, output

_CALIBRATION, _WORD, _SPEED = "CALIBRATE", "HELLO", 16


def add_arguments(parser: ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--report", default="bci-cvc-demo.html", metavar="FILE", help="default: %(default)s")
    either.add_argument("--online", action="store_true", help="spell a word live, through LSL on this computer")


def run(arguments: Namespace) -> Output:
    """Evaluate one simulated subject, then sweep noise over six."""
    if arguments.online:
        return _spell_live(arguments)
    check_outputs(arguments)
    print("Simulating and decoding; this takes some seconds.", file=sys.stderr)
    simulate = bci_cvc.datasets.simulate_erp
    result = bci_cvc.evaluate(simulate(600, 16), n_permutations=999)
    subjects = {f"simulated {seed}": simulate(240, 8, random_state=seed) for seed in range(1, 7)}
    noise = bci_cvc.ElectrodeNoise(0, ["C3"], rereference=True)
    swept = bci_cvc.noise_sweep(subjects, ["cvc", "lw"], [0, 30, 1000], noise=noise, n_repeats=1)
    swept.notes.append("The data are simulated.")
    report = swept.report(arguments.report)
    paragraphs = [
        "All data in this demo are simulated: an oddball task with 1/f background, alpha and blinks.",
        str(result),
        "Six more simulated subjects, with white noise in C3 followed by an average reference.\n" + swept.table(),
        f"Report: {report}\nNext, with your own data: bci-cvc inspect FILE",
    ]
    fields = {"simulated": True, **result.to_dict(), "sweep": swept.to_dict(), "report": str(report)}
    return output(arguments, "\n\n".join(paragraphs), fields)


def _spell_live(arguments: Namespace) -> Output:
    from ..online import spell_live

    decisions = []

    def show(decision: dict[str, Any]) -> None:
        decisions.append(decision)
        line = "  {predicted}  after {n_flashes} flashes (p = {probability:.3f})".format(**decision)
        print(line, file=sys.stderr if arguments.json else arguments.stdout, flush=True)

    print(
        f"A simulated person calibrates a speller on {_CALIBRATION}, and then attends to {_WORD}. The EEG is played "
        f"through LSL on this computer, at {_SPEED} times real time.",
        file=sys.stderr,
    )
    text = spell_live(_CALIBRATION, _WORD, _SPEED, show)
    summary = f"Spelled live, from simulated EEG: {text}\nNext, with your own amplifier: bci-cvc online MODEL"
    return output(arguments, summary, {"simulated": True, "attended": _WORD, "text": text, "decisions": decisions})
