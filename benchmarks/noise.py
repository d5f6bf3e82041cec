"""The noise sweep on bi2012, and every estimator on every set. Run: python benchmarks/noise.py [SECTION...]"""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from _measure import DATA, read_set, run_sections, show

import bci_cvc

FIGURE = Path(__file__).parents[1] / "docs" / "images" / "noise-sweep.png"


def sweep() -> None:
    """Print both tables, and draw the README's figure."""
    estimators = {name: name for name in ("cvc", "aoc", "ppca", "fa", "dva_fa", "lw")}
    everything = estimators | {"lw, not standardized": bci_cvc.ERPClassifier("lw", standardize=False)}
    everything |= {name: name for name in ("toeplitz", "spatiotemporal")}
    figure, panels = plt.subplots(1, 2, figsize=(10.5, 3.8), sharey=True, layout="constrained")
    for rereference, axes in zip((False, True), panels, strict=True):
        noise = bci_cvc.ElectrodeNoise(0, rereference=rereference)
        result = bci_cvc.noise_sweep(read_set("bi2012"), everything, noise=noise, n_jobs=-1)
        print(f"\nrereference={rereference}\n{result.table('markdown')}\n{result.warnings}", flush=True)
        means = 100 * result.subject_means().pivot(index="sigma", columns="estimator", values="roc_auc")
        for label, marker in zip(everything, "osD^v<>PX", strict=True):
            axes.plot(range(len(means)), means[label], marker=marker, label=label, lw=3 if label == "cvc" else 1.2)
        axes.set_xticks(range(len(means)), [f"{sigma:g}" for sigma in means.index])
        axes.set_title(
            "The same, then an average reference" if rereference else "White noise in one electrode", size=11
        )
        axes.set_xlabel("σ (standard deviations of the electrode)")
    panels[0].set_ylabel("ROC AUC on bi2012 (%)")
    panels[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(FIGURE, dpi=110)
    print("Electrodes drawn:", result.scores.query("sigma > 0").groupby("repeat")["noise_channels"].first().tolist())
    show("cvc's loss at sigma 1000 with an average reference", means["cvc"][0] - means["cvc"][1000], most=2)
    show("its lead over lw there", means["cvc"][1000] - means["lw"][1000], least=20)


def each_electrode() -> None:
    """σ = 1000 and an average reference, beside a recording that never had the electrode."""
    epochs, rows = read_set("bi2012"), {}
    for name in epochs.ch_names:
        noise = bci_cvc.ElectrodeNoise(1000, name, rereference=True)
        rows[name] = {
            estimator: bci_cvc.evaluate(epochs, estimator, noise=noise).roc_auc for estimator in ("cvc", "lw")
        }
        rows[name]["never there"] = bci_cvc.evaluate(epochs.copy().drop_channels(name).set_eeg_reference()).roc_auc
    table = 100 * pd.DataFrame(rows).T
    losses = 100 * bci_cvc.evaluate(epochs).roc_auc - table["cvc"]
    print(table.round(1).T.to_string())
    show("cvc's loss, mean over electrodes", losses.mean(), most=2)
    show("cvc's loss, worst electrode", losses.max(), most=2)
    show("its smallest lead over lw", (table["cvc"] - table["lw"]).min(), least=20)


def every_set() -> None:
    sets = sorted(folder.name for folder in DATA.iterdir() if any(folder.glob("*-epo.fif")))
    files = {f"{name}/{path.name}": path for name in sets for path in sorted((DATA / name).glob("*-epo.fif"))}
    result = bci_cvc.compare(files, bci_cvc.estimator_names(), n_jobs=-1)
    table = 100 * result.scores.pivot(index="estimator", columns="subject", values="roc_auc")
    firsts = [next(label for label in files if label.startswith(name)) for name in sets]
    print(table[firsts].set_axis(sets, axis=1).loc[bci_cvc.estimator_names()].round(1).to_string())
    show(f"failures among {table.size} evaluations", len(result.failures), most=0)
    print(*(message for message in result.warnings if "converge" in message), sep="\n")


if __name__ == "__main__":
    run_sections(sweep, each_electrode, every_set)
