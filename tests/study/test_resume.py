import subprocess
import sys
import threading
import time
from importlib.metadata import version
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


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_cluster_of_one_worker_does_the_work_and_a_late_worker_joins_in(study, cli):
    study.write_text(study.read_text().replace("n_repeats = 2", "n_repeats = 6"))
    options = {"threads_per_worker": 1, "processes": False, "host": "127.0.0.1", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, dashboard_address=None, **options) as cluster:
        grower = threading.Thread(target=lambda: (wait_for_tasks("out", 2), cluster.scale(2)))
        grower.start()
        assert cli(f"run study.toml -o out --scheduler {cluster.scheduler_address}")[0] == 0
        grower.join()
        executed = [worker.state.executed_count for worker in cluster.workers.values()]
    assert sum(executed) >= 42
    assert len(executed) == 2
    assert min(executed) > 0


def test_a_task_that_cannot_be_read_just_now_is_kept(study, cli, monkeypatch):
    cli("run study.toml -o out")
    before = set(Path("out/tasks").iterdir())

    def unreachable(*arguments, **options):
        raise OSError("Stale file handle")

    with monkeypatch.context() as patch:
        patch.setattr("bci_cvc.study._store.read_archive", unreachable)
        patch.setattr("bci_cvc.study._store.write_archive", unreachable)
        assert cli("run study.toml -o out")[0] == 2
    assert set(Path("out/tasks").iterdir()) == before
    assert "0 tasks computed" in cli("run study.toml -o out")[2]


def test_another_version_of_a_reader_starts_the_study_again(study, cli, monkeypatch):
    cli("run study.toml -o out")
    monkeypatch.setattr("bci_cvc.study._store.version", lambda name: "99" if name == "mne-bids" else version(name))
    assert "0 reused" in cli("run study.toml -o out")[2]


def test_a_folder_with_other_tasks_is_not_a_studys(study, cli):
    Path("mine/tasks").mkdir(parents=True)
    Path("mine/scores.csv").write_text("mine")
    assert cli("run study.toml -o mine")[0] == 2
    assert scores("mine") == "mine"
