import io
import json
import shlex
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

from bci_cvc import ElectrodeNoise, ERPClassifier, compare, datasets, evaluate, load, load_epochs, noise_sweep
from tests.helpers import assert_close, make_epochs, make_raw


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        make_epochs(40, effect=0.4, seed=seed).save(f"s{seed}-epo.fif")
        make_raw(names=["rest", "nontarget", "target"], seed=seed).save(f"r{seed}_raw.fif")


def test_help_imports_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bci_cvc", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "evaluate" in run.stdout
    assert not imported & {"mne", "sklearn", "numpy", "pandas"}


def test_the_demo_says_that_it_is_simulated_and_ends_with_a_sweep(cli, tmp_path):
    status, out, _ = cli("demo")
    assert (status, "simulated" in out, "sigma=1000" in out) == (0, True, True)
    assert "data:image/png" in (tmp_path / "bci-cvc-demo.html").read_text(encoding="utf-8")


def test_evaluate_prints_the_librarys_result_alone(cli):
    status, out, _ = cli("evaluate s0-epo.fif --estimator Ledoit-Wolf --n-permutations 9 --cv 4 --json --progress -o r")
    assert status == 0
    assert json.loads(out) == load("r").to_dict()
    assert json.loads(out)["null_scores"] == evaluate("s0-epo.fif", "lw", n_permutations=9, cv=4).null_scores.tolist()


def test_sweep_and_compare(cli):
    _, out, _ = cli("sweep s*-epo.fif --estimators lw oas --sigmas 0 9 --n-repeats 1 --channels Cz --rereference")
    noise, data = ElectrodeNoise(0, ["Cz"], rereference=True), {"s0": "s0-epo.fif", "s1": "s1-epo.fif"}
    assert out.strip() == noise_sweep(data, ["lw", "oas"], [0, 9], noise=noise, n_repeats=1).table()
    status, out, err = cli("compare s0-epo.fif r0_raw.fif --estimators lw --json")
    assert (status, len(json.loads(out)["scores"]), "r0 failed" in err) == (1, 1, True)


def test_inspect_gives_a_command_that_works(cli):
    found = json.loads(cli("inspect r0_raw.fif --tmax 0.5 --json")[1])
    assert (found["sfreq"], found["events"]) == (100, {"nontarget": 20, "rest": 20, "target": 20})
    assert cli(shlex.join(shlex.split(found["next_command"], comments=True)[1:]))[0] == 0


def test_predict_reads_a_recording_as_fit_did(cli):
    assert cli("fit r0_raw.fif --classes nontarget target --band 1 10 --tmax 0.5 -o model")[0] == 0
    table = pd.read_csv(io.StringIO(cli("predict model r1_raw.fif")[1]))
    options = {"events": ["nontarget", "target"], "band": (1, 10), "tmax": 0.5}
    train, test = (load_epochs(f"r{seed}_raw.fif", **options) for seed in range(2))
    assert_close(table["probability_target"], ERPClassifier().fit(train).predict_proba(test)[:, 1])
    assert (table["predicted"] == table["event"]).mean() > 0.9


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate nothing.fif", "no file"),
        ("evaluate s0-epo.fif --estimator cvv", "Did you mean 'cvc'"),
        ("evaluate s0-epo.fif --estimater cvc", "Did you mean '--estimator'"),
        ("evaluate s0-epo.fif --cv x", "invalid int"),
        ("evaluate s0-epo.fif -o s1-epo.fif", "was not saved by bci_cvc"),
        ("evaluate s0-epo.fif --report no/report.html", "does not exist"),
        ("evaluate r0_raw.fif", "rest (20)"),
        ("evaluate s0-epo.fif r0_raw.fif", "cannot be runs of one subject"),
        ("predict s0-epo.fif s1-epo.fif", "not a model"),
        ("run s0-epo.fif", "not valid TOML"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(cli, command, message):
    status, out, err = cli(command)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_online_starts_from_a_population(cli, monkeypatch):
    models = []

    def session(model, *_):
        models.append(model)
        return SimpleNamespace(run=lambda _: {"decisions": 0})

    monkeypatch.setattr("bci_cvc.online.Session", session)
    monkeypatch.setattr("gc.freeze", lambda: None)
    cli("fit --population r0_raw.fif --classes nontarget target --causal -o others")
    assert cli("online others")[0] == 0
    assert_close(models[0].predict_proba("r1_raw.fif"), load("others").classifier().predict_proba("r1_raw.fif"))


def test_spell_and_predict_point_to_the_right_flag_and_command(cli):
    raw, flashes = datasets.simulate_speller("ABC", n_repetitions=3)
    raw.save("spelled_raw.fif")
    flashes.to_csv("log.csv", index=False)
    command = "spell spelled_raw.fif spelled_raw.fif --y trial_type --metadata log.csv"
    assert "--train-metadata" in cli(command)[2]
    assert cli(f"{command} --train-metadata log.csv -o speller")[:2] == (0, "ABC\n")
    assert "bci-cvc spell" in cli("predict speller spelled_raw.fif")[2]


def test_the_methods_tell_differently_treated_subjects_apart():
    options = {"events": ["nontarget", "target"]}
    data = {seed: load_epochs(f"r{seed}_raw.fif", causal=bool(seed), **options) for seed in range(2)}
    some, others = compare(data, ["lw"]).methods().split("In others,")
    assert ("zero-phase" in some, "causal" in some, "causal" in others) == (True, False, True)
