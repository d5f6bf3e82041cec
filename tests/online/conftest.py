"""Real LSL between processes, kept on this computer. The tests' own process never calls it."""

import json
import os
import subprocess
import sys
import time

import pytest

from bci_cvc.online import check_local, local_environment
from tests.helpers import ROOT

PATIENCE = 240  # seconds; only a failing test waits this long


class Program:
    """A Python process whose output goes to files."""

    def __init__(self, words, stem, environment):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, words)],
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=err,
                cwd=stem.parent,
                env=check_local(environment),
            )

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text()

    @property
    def records(self):
        """The complete lines of its output, as JSON."""
        return [json.loads(line) for line in self.out.split("\n")[:-1]]

    def tell(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def until(self, condition):
        """Wait for a condition, for as long as the process runs."""
        deadline = time.monotonic() + PATIENCE
        while True:
            is_running = self.process.poll() is None
            if condition():
                return
            assert is_running and time.monotonic() < deadline, self.err[-3000:]
            time.sleep(0.05)

    def end(self, signal=None):
        """Its exit status."""
        if signal is not None:
            self.process.send_signal(signal)
        return self.process.wait(PATIENCE)


@pytest.fixture
def start(tmp_path):
    """Starts Python with some arguments. The programs of one test see no other's streams."""
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | local_environment(tmp_path) | {"PYTHONPATH": paths}
    programs = []

    def start(*words):
        programs.append(Program(words, tmp_path / f"program-{len(programs)}", environment))
        return programs[-1]

    yield start
    for program in programs:
        program.process.kill()
        program.process.communicate()
