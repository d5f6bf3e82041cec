"""What a program can see of the package: names, arguments, flags, and numbers on clean data.

``0.1.0.json`` is what ``observe()`` gave at that release. It is never written again.
"""

import contextlib
import importlib
import inspect
import io
import re
import tempfile
import warnings
from pathlib import Path

from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import ShuffleSplit

import bci_cvc
from bci_cvc.cli import main
from tests.helpers import make_epochs, make_raw

MODULES = [
    "",
    ".cli",
    ".covariance",
    ".datasets",
    ".decoding",
    ".evaluation",
    ".io",
    ".io.recordings",
    ".noise",
    ".stats",
]
COMMANDS = ["demo", "inspect", "evaluate", "compare", "sweep", "fit", "predict", "run"]


def _parameters(function):
    parameters = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, repr(one.default)] for one in parameters if one.name != "self"]


def signatures():
    """The parameters of every exported function, class and method. An attribute has none."""
    found = {}
    for module in (importlib.import_module(f"bci_cvc{name}") for name in MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(thing) if callable(thing) else []
            for member in dir(thing) if inspect.isclass(thing) else []:
                value = inspect.getattr_static(thing, member)
                if inspect.isfunction(value) and value.__module__.startswith("bci_cvc") and member[0] != "_":
                    found[f"{path}.{member}"] = _parameters(value)
                elif isinstance(value, property) and member[0] != "_":
                    found[f"{path}.{member}"] = []
    return found


def flags():
    """Each command's flags."""
    found = {}
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([command, "--help"])
        lines = re.findall(r"(?m)^  (-.*?)(?:  |$)", text.getvalue())
        found[command] = sorted({flag for line in lines for flag in re.findall(r"(?<![\w-])--?[a-z][a-z-]*", line)})
    return found


def _decisions(*arguments, **options):
    return bci_cvc.evaluate(*arguments, **options).predictions.filter(like="decision").to_numpy()[::6].ravel()


def numbers():
    """Results on clean data, through each route."""
    two, three = make_epochs(effect=0.5, spacing=20), make_epochs(effect=0.5, names="abc")
    few = bci_cvc.ERPFeatures(3)
    found = {name: _decisions(two, name, features=few) for name in bci_cvc.estimator_names()}
    found["three classes"] = _decisions(three, features=few)
    found["splitter"] = _decisions(three, "lw", cv=ShuffleSplit(3), classes=["c", "a"], picks=["Fz", "Pz"])
    found["groups"] = _decisions(three, "lw", cv=3, groups=[number // 15 for number in range(90)])
    found["other library"] = _decisions(two, LogisticRegression(C=1e10, tol=1e-12), features=bci_cvc.ERPFeatures(1))
    found["noise"] = _decisions(two, noise=bci_cvc.ElectrodeNoise(3, kind="pink", rereference=True))
    found["refitted null"] = bci_cvc.evaluate(three, "lw", n_permutations=7, permutation="refit").null_scores
    found["simulation"] = bci_cvc.datasets.simulate_erp(10, 2).get_data()[::3, :, ::30].ravel()
    found["classifier"] = bci_cvc.ERPClassifier().fit(three[:60]).predict_proba(three[80:]).ravel()
    subjects = {f"s{seed}": make_epochs(40, effect=0.3, seed=seed) for seed in range(4)}
    sweep = bci_cvc.noise_sweep(subjects, ["lw", "sample"], [0, 5], n_repeats=2)
    found["sweep"], found["paired tests"] = sweep.scores["roc_auc"], sweep.tests["p_value"]
    with tempfile.TemporaryDirectory() as folder:
        runs = [Path(folder) / f"run-{seed}_raw.fif" for seed in range(2)]
        for seed, run in enumerate(runs):
            make_raw(seed=seed).save(run)
        epochs = bci_cvc.load_epochs(runs)
        found["cut samples"], found["cut events"] = epochs.get_data()[::17, ::3, ::30].ravel(), epochs.events[::7, 0]
        found["files"] = _decisions(runs, reading={"band": (1, 15), "tmax": 1.2})
    return {name: [float(f"{value:.10g}") for value in values] for name, values in found.items()}


def observe():
    with warnings.catch_warnings(action="ignore"):
        return {"signatures": signatures(), "flags": flags(), "numbers": numbers()}
