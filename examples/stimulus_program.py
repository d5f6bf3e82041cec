"""The stimulus program's side of a live speller.

It flashes the rows and columns of a 6-by-6 grid until ``bci-cvc online`` is sure. Start the two in either order, the
latter with a saved speller. Put your own drawing into ``flash``.
"""

import argparse
import json
import random
import time

import pylsl

CODES, INTERVAL, PAUSE = range(1, 13), 0.15, 2.0

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--symbols", type=int, default=5)
parser.add_argument("--repetitions", type=int, default=10, help="the most that one symbol gets")
arguments = parser.parse_args()

markers = pylsl.StreamOutlet(pylsl.StreamInfo("speller", "Markers", 1, pylsl.IRREGULAR_RATE, "string", "speller"))
decisions = pylsl.StreamInlet(pylsl.resolve_byprop("type", "Decisions")[0])
decisions.open_stream()
while not markers.wait_for_consumers(5):  # a marker that is sent before then is lost
    print("Waiting for bci-cvc online.")
markers.push_sample(["selection_start"])  # ends a selection that an earlier run has left open


def flash(code: int) -> float:
    """Light a row or column. Returns when it appeared: in PsychoPy, read the clock right after ``window.flip()``."""
    return pylsl.local_clock()


def decision_on(selection: int, seconds: float) -> dict | None:
    """Wait this long for the decision on a selection."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        sample, _ = decisions.pull_sample(timeout=max(deadline - time.monotonic(), 0))
        if sample and json.loads(sample[0])["selection"] == selection:
            return json.loads(sample[0])
    return None


def select(selection: int) -> str | None:
    """Flash until there is a decision. Returns its symbol."""
    for _ in range(arguments.repetitions):
        for code in random.sample(CODES, len(CODES)):
            shown = flash(code)
            markers.push_sample([json.dumps({"stimulus": code, "selection": selection})], shown)
            decision = decision_on(selection, INTERVAL)
            if decision:
                return decision["predicted"]
    markers.push_sample(["selection_end"])  # asks for the best guess
    decision = decision_on(selection, 10)
    return decision["predicted"] if decision else None


for number in range(arguments.symbols):
    time.sleep(PAUSE)
    decisions.flush()
    print(select(number) or "(no symbol)", flush=True)
