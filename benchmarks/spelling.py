"""The speller beside the peers' summed scores, and whether its confidence holds. The tables are in docs/spelling.md.

python benchmarks/spelling.py [letters] [commands] [idle] [population] [confidence] [speed]
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from _decoders import DECODERS
from _measure import DATA, best_times, read_set, run_sections, show
from scipy.special import softmax

from bci_cvc import Speller, fit_population, grid_layout, load_epochs
from bci_cvc.analyses.spelling import bits_per_selection, share_interval
from bci_cvc.datasets import simulate_speller
from bci_cvc.epochs import event_rate
from bci_cvc.speller import Rule, ScoreModel, Selection

GRID = grid_layout(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ0123", "456789"])
PANEL = {str(code): [code] for code in range(1, 8)}
PEERS = ["scikit-learn", "toeplitzlda", "pyRiemann Xdawn"]
LEVELS = (0.95, 0.99)
PAUSE = 2.0


def people(name: str) -> dict[str, mne.BaseEpochs]:
    subjects = sorted(path.name[4:6] for path in (DATA / name).glob("sub-*-epo.fif"))
    return {subject: read_set(name, subject) for subject in subjects or ["*"]}


def splits(name: str) -> Iterator[tuple[str, mne.BaseEpochs, mne.BaseEpochs]]:
    """For each subject: train on run 1 and test on the others, then the same from run 2."""
    for subject, epochs in people(name).items():
        for run in (1, 2):
            is_training = epochs.metadata["run"].to_numpy() == run
            yield subject, epochs[is_training], epochs[~is_training]


def is_target(epochs: mne.BaseEpochs) -> np.ndarray:
    return epochs.events[:, 2] == epochs.event_id.get("target")


def truth(epochs: mne.BaseEpochs, layout: dict) -> np.ndarray:
    """Each selection's symbol, or "" for an idle one."""
    symbols = {frozenset(codes): symbol for symbol, codes in layout.items()}
    flashes = epochs.metadata.assign(target=is_target(epochs)).groupby("selection")
    return np.array([symbols.get(frozenset(own["stimulus"][own["target"]]), "") for _, own in flashes])


def spelled(speller: Speller, test: mne.BaseEpochs, starts: Iterable[int] = (0,)) -> pd.DataFrame:
    """What ``predict`` gives at each of the ``LEVELS``, from one pass over the flashes.

    A selection begins at each repetition in ``starts``, and goes on with the earlier ones when it runs out.
    """
    flashes = test.metadata.assign(value=speller.classifier_.decision_function(test))
    n_stimuli, rows = flashes["stimulus"].nunique(), []
    for target, (number, own) in zip(truth(test, speller.layout_), flashes.groupby("selection"), strict=True):
        for start in starts:
            selection, course = speller.set_params(confidence=max(LEVELS)).start(), []
            for code, value in np.roll(own[["stimulus", "value"]].to_numpy(), -start * n_stimuli, axis=0):
                is_over = selection.add(code, value)
                course.append(max(selection.probabilities.items(), key=lambda item: item[1]))
                if is_over:
                    break
            for level in LEVELS:
                last = next((at for at, (_, claimed) in enumerate(course) if claimed >= level), len(course) - 1)
                symbol, is_sure = course[last][0], course[last][1] >= level
                is_right = target == ("" if speller.idle and not is_sure else symbol)
                rows.append((number, start, level, target, is_right, is_sure, (last + 1) / n_stimuli))
    return pd.DataFrame(rows, columns=["selection", "start", "level", "target", "right", "sure", "repetitions"])


def running_sums(values: np.ndarray, test: mne.BaseEpochs) -> np.ndarray:
    """Each symbol's summed scores after each flash: (n_selections, n_flashes, n_symbols)."""
    lit = np.array([[code in codes for codes in GRID.values()] for code in test.metadata["stimulus"]])
    return (lit * values[:, None]).reshape(test.metadata["selection"].nunique(), -1, len(GRID)).cumsum(axis=1)


def summed(values: np.ndarray, test: mne.BaseEpochs) -> Iterator[pd.DataFrame]:
    """The usual speller: the symbol with the greatest sum after a fixed number of repetitions."""
    chosen = np.array(list(GRID))[running_sums(values, test)[:, 11::12].argmax(axis=2)]
    for count, symbols in enumerate(chosen.T, 1):
        yield pd.DataFrame({"right": symbols == truth(test, GRID), "repetitions": count})


def by_log_odds(speller: Speller, test: mne.BaseEpochs) -> Iterator[pd.DataFrame]:
    """Stop where the classifier's own log odds, less those of its prior, reach each level."""
    posteriors = softmax(running_sums(speller.classifier_.decision_function(test) - np.log(1 / 5), test), axis=2)
    for level in LEVELS:
        is_sure = posteriors.max(axis=2) >= level
        chosen = np.array(list(GRID))[posteriors[np.arange(len(is_sure)), is_sure.argmax(axis=1)].argmax(axis=1)]
        yield pd.DataFrame({"level": level, "right": chosen == truth(test, GRID), "sure": is_sure.any(axis=1)})


def percent(table: pd.DataFrame, column: str = "right") -> str:
    """A share in %, with its interval."""
    counts = table.groupby("subject")[column].agg(["sum", "size"])
    low, high = share_interval(counts["sum"], counts["size"])
    return f"{100 * table[column].mean():.1f} ({100 * low:.0f}-{100 * high:.0f})"


def timing(subject: str, epochs: mne.BaseEpochs) -> dict:
    return {"subject": subject, "interval": np.median(np.diff(epochs.events[:, 0])) / event_rate(epochs)}


def rates(table: pd.DataFrame) -> pd.Series:
    """Each subject's bits per minute."""
    means = table.groupby("subject")[["right", "repetitions", "interval"]].mean()
    bits = means["right"].map(lambda accuracy: bits_per_selection(accuracy, len(GRID)))
    return 60 * bits / (12 * means["repetitions"] * means["interval"] + PAUSE)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def letters() -> None:
    """guger_speller: five letters calibrate, and the other five are spelled."""
    played, fixed = [], []
    for subject, train, test in splits("guger_speller"):
        played.append(spelled(Speller(GRID).fit(train), test, range(0, 15, 3)).assign(**timing(subject, test)))
        for name in [*PEERS, "spatiotemporal"]:
            values = DECODERS[name](train.get_data(), is_target(train).astype(int), train.times)(test.get_data())
            fixed += [table.assign(name=name, **timing(subject, test)) for table in summed(values, test)]

    print_header("", "right, %", "repetitions", "bits/min", "right after 15, %")
    best = {}
    for name, table in pd.concat(fixed).groupby("name", sort=False):
        by_count = dict(list(table.groupby("repetitions")))
        count = max(by_count, key=lambda count: rates(by_count[count]).mean())  # on the test data, in the peer's favour
        best[name], at_last = rates(by_count[count]), 100 * by_count[15]["right"].mean()
        print_row(f"{name}, summed", percent(by_count[count]), count, best[name].mean(), at_last)
    restarted = dict(list(pd.concat(played).groupby("level")))
    ours = {level: table[table["start"] == 0] for level, table in restarted.items()}
    for level, table in ours.items():
        print_row(f"`Speller` at {level}", percent(table), table["repetitions"].mean(), rates(table).mean(), "")
    for level, table in restarted.items():
        print_row(f"at {level}, five starts", percent(table), table["repetitions"].mean(), rates(table).mean(), "")

    by_person = ours[0.99].groupby("subject")["repetitions"].mean().round(1).tolist()
    show("\nAt 0.99: % right", 100 * ours[0.99]["right"].mean(), least=95)
    show("At 0.99: repetitions", ours[0.99]["repetitions"].mean(), most=5.5, detail=f"by person: {by_person}")
    show("At 0.95: % right", 100 * ours[0.95]["right"].mean(), least=92)
    peer = max((best[name] for name in PEERS), key=np.mean).to_numpy()
    drawn = np.random.default_rng(0).integers(len(peer), size=(10_000, len(peer)))
    for level, table in ours.items():
        own = rates(table).to_numpy()
        low, high = np.percentile(own[drawn].mean(axis=1) / peer[drawn].mean(axis=1), [2.5, 97.5])
        detail = f"bootstrap over people: {low:.2f} to {high:.2f}"
        show(f"At {level}: bits per minute over the best peer's", own.mean() / peer.mean(), least=1.3, detail=detail)


def commands() -> None:
    """command_panel, in which half of the selections are idle. Runs 3 to 6 of one person are on later days."""
    played = []
    for subject, train, test in splits("command_panel"):
        table, days = spelled(Speller(PANEL, idle=True).fit(train), test), test.metadata.groupby("selection")["session"]
        played.append(table.assign(subject=subject, day=table["selection"].map(days.first())))
    print_header("", "right, %", "repetitions", "idle selections with a command, %")
    for level, table in pd.concat(played).groupby("level"):
        for name, part in {f"at {level}": table, "of these, on later days": table[table["day"] > 1]}.items():
            attended, idle = part[part["target"] != ""], part[part["target"] == ""]
            print_row(name, percent(attended), attended["repetitions"].mean(), percent(idle, "sure"))
    attended, idle = table[table["target"] != ""], table[table["target"] == ""]
    show("\nAt 0.99: % right", 100 * attended["right"].mean(), least=95, detail=f"of {len(attended)}")
    show("At 0.99: repetitions", attended["repetitions"].mean(), most=3)
    show("At 0.99: % of idle selections with a command", 100 * idle["sure"].mean(), most=3, detail=f"of {len(idle)}")


def surest(selection: Selection, codes: Iterable[int], values: Iterable[float]) -> float:
    """The highest probability that any symbol reaches."""
    highest = 0.0
    for code, value in zip(codes, values, strict=True):
        selection.add(code, value)
        highest = max(highest, *selection.probabilities.values())
    return highest


def idle() -> None:
    """Gaussian scores without a response, scaled and shifted unlike those of calibration: % with a command."""
    model = ScoreModel(centre=0.0, deviation=1.0, separation=2.0, error=0.1, drift=0.1, scatter=0.1)
    rng, days = np.random.default_rng(0), [(1, 0), (1, 1), (1.5, 0.7), (2, 0), (2, 1), (2, -1), (3, 1)]
    print_header("noise, shift", *(f"{scale}, {shift}" for scale, shift in days))
    for n_commands in (2, 7):
        rule, cells = Rule({str(code): [code] for code in range(n_commands)}, None, idle=True), []
        for scale, shift in days:
            orders = rng.permuted(np.tile(range(n_commands), (1000, 10, 1)), axis=2).reshape(1000, -1)
            reached = [surest(Selection(rule, model), codes, rng.normal(shift, scale, len(codes))) for codes in orders]
            cells.append([100 * np.mean(np.array(reached) >= level) for level in LEVELS])
        for level, row in zip(LEVELS, np.transpose(cells), strict=True):
            print_row(f"{n_commands} commands at {level}", *row)


def population() -> None:
    """guger_speller: each person in turn is new, and the other six are the population."""
    everyone, played = fit_population(people("guger_speller")), []
    for subject, train, test in splits("guger_speller"):
        others = replace(everyone, members={name: one for name, one in everyone.members.items() if name != subject})
        spellers = {
            "none, with the population": Speller(GRID, population=others).fit(),
            "one letter, alone": Speller(GRID).fit(train[:180]),
            "one letter, with the population": Speller(GRID, population=others).fit(train[:180]),
            "five letters, with the population": Speller(GRID, population=others).fit(train),
        }
        played += [spelled(one, test).assign(name=name, **timing(subject, test)) for name, one in spellers.items()]
    print_header("calibration", "right, %", "repetitions", "bits/min", "right of those that became sure")
    for name, table in pd.concat(played).query("level == 0.99").groupby("name", sort=False):
        sure = table["right"][table["sure"]]
        print_row(
            name, percent(table), table["repetitions"].mean(), rates(table).mean(), f"{sure.sum()} of {len(sure)}"
        )


def simulated(text: list | str, effect: float, noise: float = 1.0, **options: float) -> mne.BaseEpochs:
    """A recording whose background is ``noise`` times the usual one."""
    raw, flashes = simulate_speller(text, GRID, n_repetitions=15, effect=effect / noise, sfreq=50, **options)
    return load_epochs(raw.apply_function(lambda samples: noise * samples), metadata=flashes)


def confidence() -> None:
    """Thirty simulated people calibrate on five letters, and spell ten on each of four days."""
    days = {"as calibrated": (1, 1), "response at 70%": (0.7, 1), "noise at 150%": (1, 1.5), "no response": (0, 1)}
    rng, played, unattended = np.random.default_rng(0), [], []
    for person in range(100, 130):
        about, effect = {"random_state": person, "interval": rng.choice([0.08, 0.16, 0.24])}, rng.uniform(0.6, 1.2)
        train = simulated("LEARN", effect, **about)
        spellers = {name: Speller(GRID, name).fit(train) for name in ("spatiotemporal", "lw")}
        for day, (response, noise) in days.items():
            test = simulated(rng.choice(list(GRID), 10).tolist(), response * effect, noise, **about)
            for name, speller in spellers.items():
                ways = {"`Speller`": spelled(speller, test), "own log odds": pd.concat(by_log_odds(speller, test))}
                played += [table.assign(subject=person, day=day, way=f"{way}, {name}") for way, table in ways.items()]
        unattended.append(spelled(spellers["spatiotemporal"].set_params(idle=True), test))

    print_header("", *(f"{day}: right, %" for day in list(days)[:-1]), "no response: sure, %")
    for (level, way), table in pd.concat(played).groupby(["level", "way"]):
        *responding, absent = (table[table["day"] == day] for day in days)
        print_row(f"{level}: {way}", *(percent(one[one["sure"]]) for one in responding), percent(absent, "sure"))
    for level, table in pd.concat(unattended).groupby("level"):
        show(f"No response, idle=True at {level}: % with a command", 100 * table["sure"].mean(), most=100 * (1 - level))


def speed() -> None:
    """Five letters of 180 flashes each to calibrate, and as many to spell."""
    _, train, test = next(splits("guger_speller"))
    samples, labels = train.get_data(), is_target(train).astype(int)
    jobs = [lambda name=name: DECODERS[name](samples, labels, train.times)(test.get_data()) for name in PEERS]
    ours, *theirs = best_times(lambda: Speller(GRID).fit(train).predict(test), *jobs)
    for name, seconds in zip(PEERS, theirs, strict=True):
        show(f"Calibrate and spell: time over one fit and scoring by {name}", ours / seconds, detail=f"{ours:.2f} s")
    speller = Speller(GRID, confidence=None).fit(train)
    flashes = list(zip(test.metadata["stimulus"][:180], speller.classifier_.decision_function(test), strict=False))
    (seconds,) = best_times(lambda: speller.start().add_until_decided(flashes))
    show("Milliseconds to weigh one flash", 1000 * seconds / len(flashes))


if __name__ == "__main__":
    run_sections(letters, commands, idle, population, confidence, speed)
