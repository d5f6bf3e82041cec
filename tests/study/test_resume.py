import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from tests.helpers import make_epochs


def scores(folder):
    return Path(folder, "scores.csv").read_text()


def wait_for_tasks(folder, count):
    deadline = time.monotonic() + 120
    while len(list(Path(folder, "tasks").glob("[!.]*.task"))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_killed_study_redoes_only_what_was_unfinished(study, cli):
    study.write_text(study.read_text().replace("n_repeats = 2", "n_repeats = 8"))
    with subprocess.Popen([sys.executable, "-m", "bci_cvc", "run", "study.toml", "-o", "killed"]) as process:
        wait_for_tasks("killed", 10)
        process.kill()
    finished = len(list(Path("killed/tasks").glob("[!.]*.task")))
    assert finished < 54
    assert f"{54 - finished} tasks computed, {finished} reused" in cli("run study.toml -o killed")[2]
    cli("run study.toml -o whole")
    assert scores("killed") == scores("whole")


def test_what_has_changed_is_computed_again(study, cli):
    def computed():
        return int(cli("run study.toml -o out")[2].split()[0])

    assert (computed(), computed()) == (18, 0)
    make_epochs(60, seed=9).save("data/s1-epo.fif", overwrite=True)
    assert computed() == 6
    study.write_text(study.read_text().replace("n_folds = 3", "n_folds = 4"))
    assert computed() == 9
    study.write_text(study.read_text() + "[folds]\ncv = 3\n")
    assert computed() == 18
    for task in Path("out/tasks").iterdir():
        task.write_bytes(task.read_bytes()[:100])
    assert computed() == 18


def test_a_corrupt_recording_costs_no_other_subject(study, cli):
    Path("data/s1-epo.fif").write_bytes(b"junk")
    assert cli("run study.toml -o out")[0] == 1
    assert {line.split(",")[0] for line in scores("out").splitlines()[1:]} == {"s0", "s2"}
    assert "Subject s1 failed" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_serial_processes_and_dask_agree_even_when_a_worker_is_lost(study, cli):
    study.write_text(study.read_text().replace("n_repeats = 2", "n_repeats = 6"))
    cli("run study.toml -o serial")
    cli("run study.toml -o two --n-jobs 2")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        worker = psutil.Process(cluster.workers[0].pid)
        killer = threading.Thread(target=lambda: (wait_for_tasks("dask", 4), worker.kill()))
        killer.start()
        status = cli(f"run study.toml -o dask --scheduler {cluster.scheduler_address}")[0]
        killer.join()
        assert cluster.scheduler.n_tasks >= 42
    assert status == 0
    assert scores("serial") == scores("two") == scores("dask")
