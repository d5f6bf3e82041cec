"""Other people and other days. Run: python benchmarks/transfer.py [people few peers labs misfit days null scaling]"""

import functools
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from _measure import best_times, peak_bytes, read_set, run_sections, show
from _transfer_peers import WITH_CALIBRATION, WITHOUT_CALIBRATION
from accuracy import Recording, attended, people_of, print_table
from sklearn.metrics import roc_auc_score

import bci_cvc
from bci_cvc import ERPClassifier, Population, fit_population
from bci_cvc.datasets import simulate_erp
from bci_cvc.epochs import event_names

SETS = ["guger_speller", "inria_errp", "command_panel"]
# The design was not tuned on these people.
HELD_BACK = {"guger_speller": ["03", "06"], "inria_errp": ["05", "11"], "command_panel": ["05"]}
TARGETS = {("guger_speller", 0): 71, ("inria_errp", 0): 72, ("guger_speller", 60): 78, ("inria_errp", 60): 78}


@functools.cache
def everyone(name: str) -> dict[str, mne.BaseEpochs]:
    """Each person's first 900 epochs, without idle selections."""
    return {label: epochs[:900] for label, epochs in people_of(name).items()}


@functools.cache
def population_of(name: str) -> Population:
    return fit_population(everyone(name))


def without(population: Population, label: str) -> Population:
    """As if that member had been left out of the fit: each is fitted on its own."""
    return replace(population, members={name: member for name, member in population.members.items() if name != label})


def auc(classifier: ERPClassifier, test: mne.BaseEpochs) -> float:
    return 100 * roc_auc_score(event_names(test) == classifier.classes_[1], classifier.decision_function(test))


def has_enough(epochs: mne.BaseEpochs, length: int) -> bool:
    """Whether the first epochs have 3 of each class."""
    counts = np.unique(epochs.events[:length, 2], return_counts=True)[1]
    return not length or (len(counts) == 2 and counts.min() >= 3)


def second_half(epochs: mne.BaseEpochs, length: int = 0) -> mne.BaseEpochs:
    return epochs[max(len(epochs) // 2, length) :]


def calibrated(epochs: mne.BaseEpochs, population: Population | None = None) -> ERPClassifier:
    return ERPClassifier("spatiotemporal", population=population).fit(epochs)


def people() -> None:
    rows = []
    for name in SETS:
        for label, epochs in everyone(name).items():
            population = without(population_of(name), label)
            for length in (0, 60, 120):
                if not has_enough(epochs, length):
                    continue
                test, first = second_half(epochs, length), epochs[: length or 1]
                models = {"population": population.classifier()}
                if length:
                    models = {
                        "population": calibrated(first, population),
                        "alone": calibrated(first),
                        "adapted with labels": population.classifier().adapt(first, event_names(first)),
                        "adapted without": population.classifier().adapt(first),
                    }
                rows += [(name, label, length, method, auc(model, test)) for method, model in models.items()]
    scores = pd.DataFrame(rows, columns=["set", "person", "length", "method", "auc"])
    scores["row"] = scores["length"].astype(str) + " epochs: " + scores["method"]
    table = scores.pivot_table("auc", "row", "set", sort=False)
    held_back = scores[
        [person in HELD_BACK[name] for name, person in zip(scores["set"], scores["person"], strict=True)]
    ]
    print_table("Mean AUC in %", table.assign(**{"held back": held_back.groupby("row")["auc"].mean()}))
    print(scores.groupby(["set", "length"])["person"].nunique().to_dict())
    for (name, length), target in TARGETS.items():
        show(f"{name}, {length} epochs", table.loc[f"{length} epochs: population", name], least=target)


def few() -> None:
    """Under 20 epochs from the very start of each recording, which is often full of artifacts."""
    rows = []
    for name in SETS:
        for label, epochs in everyone(name).items():
            population, test = without(population_of(name), label), second_half(epochs)
            uncalibrated = auc(population.classifier(), test)
            for length in (1, 5, 10, 19):
                rows.append((name, length, auc(calibrated(epochs[:length], population), test) - uncalibrated))
    changes = pd.DataFrame(rows, columns=["set", "length", "change"])
    means, worst = (changes.pivot_table("change", "length", "set", how, sort=False) for how in ("mean", "min"))
    print_table("AUC against no calibration, mean / worst", means, worst)


def peers() -> None:
    rows = []
    for name in SETS:
        recordings = {label: Recording.of(epochs) for label, epochs in everyone(name).items()}
        for label, own in recordings.items():
            others, half = [other for other in recordings.values() if other is not own], len(own.y) // 2
            for length, methods in ((0, WITHOUT_CALIBRATION), (60, WITH_CALIBRATION)):
                if not has_enough(everyone(name)[label], length):
                    continue
                for method, fit in methods.items():
                    score = fit(others, Recording(own.X[:length], own.y[:length], own.times))
                    value = 100 * roc_auc_score(own.y[half:], score(own.X[half:]))
                    rows.append((name, label in HELD_BACK[name], f"{length} epochs: {method}", value))
    scores = pd.DataFrame(rows, columns=["set", "is_held_back", "row", "auc"])
    held_back = scores[scores["is_held_back"]].groupby("row")["auc"].mean()
    print_table("Mean AUC in %", scores.pivot_table("auc", "row", "set", sort=False).assign(**{"held back": held_back}))


def labs() -> None:
    """The population is another laboratory's, with another P300 task."""
    pairs = [("guger_speller", "command_panel"), ("command_panel", "guger_speller"), ("guger_speller", "bi2012")]
    rows = []
    for source, name in pairs:
        population, pair = population_of(source), f"{source} to {name}"
        for epochs in everyone(name).values():
            first, test = epochs[:60], second_half(epochs)
            rows.append((pair, "no calibration", auc(population.classifier(like=first), test)))
            rows.append((pair, "60 epochs", auc(calibrated(first, population), test)))
            rows.append((pair, "60 epochs alone", auc(calibrated(first), test)))
    scores = pd.DataFrame(rows, columns=["pair", "method", "auc"])
    print_table("Mean AUC in %", scores.pivot_table("auc", "pair", "method", sort=False))


def misfit() -> None:
    rng, rows = np.random.default_rng(0), []
    for name in SETS:
        classes = population_of(name).classes
        shuffled = {label: rng.permutation(event_names(epochs)) for label, epochs in everyone(name).items()}
        other = "guger_speller" if name == "inria_errp" else "inria_errp"
        populations = {
            "reversed labels": population_of(name).with_classes(classes, [1, 0]),
            "shuffled labels": fit_population(everyone(name), y=shuffled),
            "another paradigm": population_of(other).with_classes(classes, [0, 1]),
        }
        for label, epochs in everyone(name).items():
            test = second_half(epochs, 120)
            alone = auc(calibrated(epochs[:120]), test)
            for kind, population in populations.items():
                others = population if kind == "another paradigm" else without(population, label)
                rows.append((name, kind, auc(calibrated(epochs[:120], others), test) - alone))
    changes = pd.DataFrame(rows, columns=["set", "kind", "change"])
    means, worst = (changes.pivot_table("change", "kind", "set", how, sort=False) for how in ("mean", "min"))
    print_table("AUC against the person alone after 120 epochs, mean / worst", means, worst)
    show("largest mean cost", -means.min(axis=None), most=1)


def days() -> None:
    subjects = [("command_panel sub-01", attended(read_set("command_panel", "01")))]
    subjects += [("inria_errp", epochs) for epochs in everyone("inria_errp").values()]
    rows = []
    for name, epochs in subjects:
        sessions = epochs.metadata["session"].to_numpy()
        for session in np.unique(sessions)[1:]:
            earlier, today = epochs[sessions < session], epochs[sessions == session]
            if len(today) < 80 or not has_enough(today, 60) or len(set(event_names(second_half(today, 60)))) < 2:
                continue
            first, old = today[:60], calibrated(earlier)
            models = {
                "the old model": old,
                "60 epochs alone": calibrated(first),
                "old model, adapted without labels": old.adapt(first),
                "old model, adapted with labels": old.adapt(first, event_names(first)),
                "earlier sessions as population": calibrated(first, fit_population(earlier)),
            }
            rows += [(name, method, auc(model, second_half(today, 60))) for method, model in models.items()]
    scores = pd.DataFrame(rows, columns=["set", "method", "auc"])
    table = scores.pivot_table("auc", "method", "set", sort=False)
    print_table(f"Mean AUC in % on a new day, {(scores['set'].value_counts() // len(table)).to_dict()}", table)
    for method in table.index[3:]:
        show(f"{method}: smallest lead over both", (table.loc[method] - table.iloc[:2].max()).min(), least=0)


def null(n_studies: int = 200, n_people: int = 6) -> None:
    """How often the tests find a difference where the classes do not differ."""
    pool = [simulate_erp(80, 4, effect=0, sfreq=25, random_state=seed) for seed in range(60)]
    rng, tests = np.random.default_rng(0), []
    for _ in range(n_studies):
        data = {int(at): pool[at] for at in rng.choice(len(pool), n_people, replace=False)}
        labels = {name: rng.permutation(80) % 2 for name in data}
        tests.append(bci_cvc.evaluate_transfer(data, y=labels, calibration=[0], features=bci_cvc.ERPFeatures(4)).tests)
    for rival, rows in pd.concat(tests).groupby("b"):
        show(
            f"share of {n_studies} null studies with p <= 0.05 against {rival}",
            (rows["p_value"] <= 0.05).mean(),
            most=0.05,
        )


def scaling() -> None:
    epochs = simulate_erp(300, 16)
    jobs = [functools.partial(fit_population, dict.fromkeys(range(count), epochs)) for count in (10, 100)]
    few, many = best_times(*jobs, repeats=2)
    show("time for 100 people over that for 10", many / few, most=11, detail=f"{many:.1f} s")
    few, many = (peak_bytes(job) for job in jobs)
    show("peak memory for 100 people over that for 10", many / few, detail=f"{many / 1e6:.1f} MB, with the population")
    young, old = calibrated(epochs[:100]), calibrated(epochs)
    for _ in range(30):
        old = old.adapt(epochs, event_names(epochs))
    batch, labels = epochs[:10].get_data(), event_names(epochs[:10])
    for what, y in (("without", None), ("with", labels)):
        early, late = best_times(*(functools.partial(model.adapt, batch, y) for model in (young, old)), repeats=20)
        show(
            f"adapt {what} labels, after 9,300 epochs over after 100",
            late / early,
            most=1.2,
            detail=f"{1e3 * late:.1f} ms",
        )


if __name__ == "__main__":
    run_sections(people, few, peers, labs, misfit, days, null, scaling)
