"""Accuracy beside the peers. Run: python benchmarks/accuracy.py [protocol people held-out parts curve electrodes]"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import joblib
import mne
import numpy as np
import pandas as pd
from _decoders import ABLATIONS, DECODERS, Fit
from _measure import DATA, quietly, read_set, run_sections, show
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold

import bci_cvc

PROTOCOL = ["bi2012", "muse_p300", "muse_n170", "posthoc_n400", "eegutils_demo"]
GROUPS = ["guger_speller", "command_panel", "inria_errp"]
PEERS = ["toeplitzlda", "toeplitzlda, rejection", "pyRiemann Xdawn"]
Splits = list[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Recording:
    """Samples in microvolts from 0 s on, and class codes."""

    X: np.ndarray
    y: np.ndarray
    times: np.ndarray

    @classmethod
    def of(cls, epochs: mne.BaseEpochs) -> "Recording":
        epochs = epochs.copy().pick("eeg", exclude="bads").crop(0)
        return cls(1e6 * epochs.get_data(), np.unique(epochs.events[:, 2], return_inverse=True)[1], epochs.times)

    def full(self) -> "Case":
        return self, list(StratifiedKFold(5).split(self.y, self.y))

    def short(self, size: int = 120, least: int = 3) -> "Case":
        """Train on one block of about ``size`` epochs, and test on the rest."""
        blocks = StratifiedKFold(max(least, len(self.y) // size)).split(self.y, self.y)
        return self, [(block, rest) for rest, block in blocks][:6]


Case = tuple[Recording, Splits]


def attended(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Without the selections that have no target."""
    if epochs.metadata is None or "selection" not in epochs.metadata:
        return epochs
    table = epochs.metadata.assign(is_target=epochs.events[:, 2] == epochs.event_id["target"])
    selections = table.groupby([name for name in ("session", "run", "selection") if name in table])
    return epochs[selections["is_target"].transform("any").to_numpy()]


def people_of(name: str) -> dict[str, mne.BaseEpochs]:
    labels = [file.name.split("-")[1] for file in sorted((DATA / name).glob("sub-*-epo.fif"))]
    return {label: attended(read_set(name, label)) for label in labels}


def _score(fit: Fit, cases: list[Case]) -> tuple[float, float]:
    """Mean AUC in %, and log loss."""
    quietly()
    scores = []
    for data, splits in cases:
        for train, test in splits:
            decision, y = fit(data.X[train], data.y[train], data.times)(data.X[test]), data.y[test]
            loss = np.logaddexp(0, -decision * (2 * y - 1)).mean()
            scores.append((100 * roc_auc_score(y, decision), loss))
    auc, loss = np.mean(scores, axis=0)
    return auc, loss


def measure(decoders: Mapping[str, Fit], cases: Mapping[str, list[Case]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """AUC and log loss, decoders by cases."""
    jobs = (joblib.delayed(_score)(fit, case) for fit in decoders.values() for case in cases.values())
    values = np.reshape(joblib.Parallel(-1)(jobs), (len(decoders), len(cases), 2))
    auc, loss = (pd.DataFrame(values[..., at], list(decoders), list(cases)) for at in range(2))
    return auc, loss


def print_table(title: str, *tables: pd.DataFrame, digits: int = 1) -> None:
    """Markdown, with the tables' values side by side in each cell."""
    print(f"\n{title}\n\n| | {' | '.join(tables[0].columns)} |\n|---|{'--:|' * tables[0].shape[1]}")
    for name in tables[0].index:
        cells = (" / ".join(f"{table[column][name]:.{digits}f}" for table in tables) for column in tables[0])
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def with_mean(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(mean=table.mean(axis=1))


def on_protocol(decoders: Mapping[str, Fit]) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    sets = {name: Recording.of(read_set(name)) for name in PROTOCOL}
    return [
        measure(decoders, {n: [cut(data)] for n, data in sets.items()}) for cut in (Recording.full, Recording.short)
    ]


def protocol() -> None:
    (full, full_loss), (short, short_loss) = on_protocol(DECODERS)
    print_table("AUC in %, full / short", with_mean(full), with_mean(short))
    print_table("Log loss, full / short", *(t.loc[["lw", "spatiotemporal"]] for t in (full_loss, short_loss)), digits=2)
    show("spatiotemporal, full", full.loc["spatiotemporal"].mean(), least=81)
    show("spatiotemporal, short", short.loc["spatiotemporal"].mean(), least=73)


def on_people(decoders: Mapping[str, Fit]) -> list[pd.DataFrame]:
    """The protocol on the sets with several people: each set's mean AUC over its people, full and short."""
    sets = {name: [Recording.of(epochs) for epochs in people_of(name).values()] for name in GROUPS}

    def mean_over(cases: Iterable[Case]) -> pd.Series:
        return measure(decoders, {str(at): [case] for at, case in enumerate(cases)})[0].mean(axis=1)

    cuts = Recording.full, Recording.short
    return [pd.DataFrame({name: mean_over(map(cut, group)) for name, group in sets.items()}) for cut in cuts]


def people() -> None:
    full, short = on_people({name: DECODERS[name] for name in [*PEERS, "spatiotemporal"]})
    print_table("AUC in %, full / short", with_mean(full), with_mean(short))


def _pairs(epochs: mne.BaseEpochs) -> Iterator[mne.BaseEpochs]:
    names = sorted(epochs.event_id)
    for pair in (names[:2], names[2:]):
        yield epochs[np.isin(epochs.events[:, 2], [epochs.event_id[name] for name in pair])]


def held_out_cases() -> dict[str, list[Case]]:
    """Cases that played no part in the decoder's design."""
    bi2012, rng = read_set("bi2012"), np.random.default_rng(0)

    def full(recordings: Iterable[mne.BaseEpochs]) -> list[Case]:
        return [Recording.of(epochs).full() for epochs in recordings]

    def stretches(epochs: mne.BaseEpochs) -> list[Case]:
        return full(epochs[start : start + 100] for start in range(0, min(len(epochs) - 99, 1000), 100))

    triples = [bi2012.copy().pick(rng.choice(bi2012.ch_names, 3, replace=False).tolist()) for _ in range(10)]
    simulate = bci_cvc.datasets.simulate_erp
    return {
        **{f"muse_n170 sub-{label}": full([read_set("muse_n170", label)]) for label in ("02", "03", "10", "11")},
        "physionet_mi, two pairs": full(_pairs(read_set("physionet_mi"))),
        "bi2012, 3 channels": full(triples),
        "bi2012, 3 channels, 15 targets": [Recording.of(epochs).short(90) for epochs in triples],
        "bi2012, 100 epochs": stretches(bi2012),
        "muse_p300, 100 epochs": stretches(read_set("muse_p300")),
        "muse_n170, 100 epochs": stretches(read_set("muse_n170")),
        "simulated, 4 channels": full(simulate(200, 4, random_state=seed) for seed in range(5)),
        "simulated, 32 channels": full(simulate(300, 32, random_state=seed) for seed in range(3)),
    }


def held_out() -> None:
    names = ["scikit-learn", *PEERS, "spatiotemporal"]
    auc, _ = measure({name: DECODERS[name] for name in names}, held_out_cases())
    print_table("Held-out cases, AUC in %", with_mean(auc).T)
    lead = auc.loc["spatiotemporal"] - auc.loc["toeplitzlda, rejection"]
    show("mean lead over toeplitzlda with rejection", lead.mean(), least=1.5)
    show("smallest lead", lead.min(), least=-1, detail=str(lead.idxmin()))


def parts() -> None:
    (full, _), (short, _) = on_protocol(ABLATIONS)
    all_full, all_short = (one.join(more) for one, more in zip((full, short), on_people(ABLATIONS), strict=True))
    table = pd.DataFrame({"eight sets, full": all_full.mean(axis=1), "eight sets, short": all_short.mean(axis=1)})
    table["held-out"] = measure(ABLATIONS, held_out_cases())[0].mean(axis=1)
    print_table("Mean AUC in %", table.join(full["muse_p300"]), digits=2)
    show("most that detection costs on a clean set", (full.iloc[-1] - full.iloc[0]).max(), most=0.3)


def curve() -> None:
    for name in ("bi2012", "muse_n170"):
        data = Recording.of(read_set(name))
        cases = {str(size): [data.short(size, 2)] for size in (len(data.y) // k for k in (24, 12, 6, 3, 2))}
        print_table(f"{name}: AUC in % by the number of training epochs", measure(DECODERS, cases)[0])


def electrodes() -> None:
    epochs, rows = read_set("bi2012"), {}

    def auc(estimator: str = "spatiotemporal", **options: object) -> float:
        return 100 * bci_cvc.evaluate(epochs, estimator, **options).roc_auc

    for name in epochs.ch_names:
        spread = bci_cvc.ElectrodeNoise(1000, name, rereference=True)
        late = bci_cvc.ElectrodeNoise(100, name, phase="test")
        others = [other for other in epochs.ch_names if other != name]
        rows[name] = {
            "spread": auc(noise=spread),
            "never there, average reference": auc(picks=others, noise=bci_cvc.ElectrodeNoise(0, rereference=True)),
            "spread, toeplitz": auc("toeplitz", noise=spread),
            "fails in testing": auc(noise=late),
            "never there": auc(picks=others),
            "fails in testing, toeplitz": auc("toeplitz", noise=late),
        }
    table, clean = pd.DataFrame(rows), auc()
    print_table(f"One bad electrode in bi2012 (clean: {clean:.1f})", table.T.agg(["mean", "min"]).T)
    losses = clean - table.loc["spread"]
    show("loss at sigma 1000 and an average reference, mean over electrodes", losses.mean(), most=2)
    show("the same, worst electrode", losses.max(), most=2, detail=str(losses.nlargest(2).round(1).to_dict()))
    gap = table.loc["never there"] - table.loc["fails in testing"]
    show("failing in testing against never there, worst electrode", gap.max(), most=2)


if __name__ == "__main__":
    run_sections(protocol, people, held_out, parts, curve, electrodes)
