"""``bci-cvc demo --online``: calibrate a simulated speller, and spell a word through LSL on this computer."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..datasets import simulate_speller
from ..recordings import load_epochs
from ..speller import Speller
from ._local import check_local, local_environment


def spell_live(calibration: str, word: str, speed: float, show: Callable[[dict[str, Any]], None]) -> str:
    """Run ``replay`` and ``online`` as a user would, and ``show`` each decision. Returns the text."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = os.environ | local_environment(folder)
        raw, flashes = simulate_speller(calibration)
        Speller(None).fit(load_epochs(raw, causal=True, metadata=flashes)).save(folder / "speller.bcicvc")
        raw, flashes = simulate_speller(word)
        raw.save(folder / "word_raw.fif", verbose="error")
        flashes.to_csv(folder / "flashes.csv", index=False)

        replay = ["replay", folder / "word_raw.fif", "--metadata", folder / "flashes.csv", "--speed", speed]
        online = ["online", folder / "speller.bcicvc", "--log", folder / "log.jsonl", "--timeout", 10, "--json"]
        text = ""
        with _command(replay, folder, environment), _command(online, folder, environment) as lines:
            for record in map(json.loads, lines):
                if "predicted" in record:
                    show(record)
                    text += record["predicted"]
                if len(text) == len(word):
                    break
        return text


@contextmanager
def _command(words: list[Any], folder: Path, environment: dict[str, str]) -> Iterator[Iterator[str]]:
    """Run a command in a process of its own, in which liblsl has not read any other settings.

    Yields its output. It is ended with the block, if it has not ended before.
    """
    messages = folder / f"{words[0]}.txt"
    arguments = [sys.executable, "-m", "bci_cvc", *map(str, words)]
    check_local(environment)
    with (
        messages.open("wb") as errors,
        subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=errors, env=environment, text=True) as run,
    ):

        def lines() -> Iterator[str]:
            yield from run.stdout or ()
            run.wait()

        try:
            yield lines()
        finally:
            status = run.poll()
            run.kill()
    if status:
        last_lines = messages.read_text(errors="replace").splitlines()[-1:]
        raise OSError(f"bci-cvc {words[0]} failed: {''.join(last_lines).removeprefix('bci-cvc: error: ')}")
