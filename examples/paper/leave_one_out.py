"""Why leave-one-out CVC fails without isotonic regression (the paper's Figure 1)."""

import numpy as np
import pandas as pd
from _common import eigenvectors, new_parser, print_table, save, variances_along
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci_cvc.covariance import CVCovariance


def estimates(X: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Variances by each method. The truth is 1 in every direction."""
    values, vectors = eigenvectors(X)
    random_axes = np.linalg.qr(rng.standard_normal(vectors.shape))[0]
    plain, isotonic = (CVCovariance("loo", isotonic=flag, assume_centered=True).fit(X) for flag in (False, True))
    return {
        "sample": values,
        "leave-one-out": variances_along(vectors, plain.covariance_),
        "random directions": np.mean((X @ random_axes) ** 2, axis=0),
        "isotonic leave-one-out": variances_along(vectors, isotonic.covariance_),
    }


def stability(X: np.ndarray) -> np.ndarray:
    """How well each eigenvector survives the removal of one row: the mean absolute scalar product."""
    vectors = eigenvectors(X)[1]
    others = (eigenvectors(np.delete(X, row, axis=0))[1] for row in range(len(X)))
    return np.mean([np.abs(np.sum(vectors * other, axis=0)) for other in others], axis=0)


def draw_swap(axes: Axes) -> None:
    """Two close eigenvalues trade places when a row that is large along the first is taken out."""
    X = np.random.default_rng(1).standard_normal((40, 2))
    values, vectors = eigenvectors(X)
    X = X @ vectors / np.sqrt(values) * [1.03, 1]
    row = np.argmax(np.abs(X[:, 0]) - np.abs(X[:, 1]))
    axes.scatter(*X.T, s=10, color="grey")
    axes.scatter(*X[row], color="C3", label="held-out row")
    for rows, colour, label in ((X, "C0", "all rows"), (np.delete(X, row, axis=0), "C1", "the other rows")):
        axes.axline((0, 0), eigenvectors(rows)[1][:, 0], color=colour, label=f"first eigenvector of {label}")
    axes.set(title="The held-out row lands on the second direction", aspect="equal", xlim=(-4, 4), ylim=(-4, 4))
    axes.legend(fontsize=8, loc="lower left")


def main() -> None:
    options, rng = new_parser(__doc__).parse_args(), np.random.default_rng(0)
    n_features, n_samples, n_draws = (10, 200, 5) if options.quick else (50, 1000, 100)
    samples = [rng.standard_normal((n_samples, n_features)) for _ in range(n_draws)]
    draws = [estimates(X, rng) for X in samples]
    pooled = pd.DataFrame({name: np.concatenate([draw[name] for draw in draws]) for name in draws[0]})
    title = f"Estimates of a variance of 1 (p={n_features}, n={n_samples}; sqrt(2/n) = {np.sqrt(2 / n_samples):.3f})"
    print_table(title, pooled.agg(["mean", "std", "min", "max"]).T, 3)
    stable, values = stability(samples[0]), draws[0]["sample"]
    gaps = np.minimum(np.append(-np.diff(values), np.inf), np.append(np.inf, -np.diff(values)))
    rank_correlation = pd.Series(gaps).corr(pd.Series(stable), method="spearman")
    print(f"Rank correlation of an eigenvector's stability with the gap to its neighbour: {rank_correlation:.2f}")

    figure = Figure(figsize=(10, 7.5), layout="constrained")
    (spectrum, spread), (steadiness, swap) = figure.subplots(2, 2)
    for name, variances in draws[0].items():
        spectrum.plot(variances, ".-", label=name)
    spectrum.axhline(1, color="black", linewidth=0.8, label="population")
    spectrum.set(xlabel="direction", ylabel="variance", title="One draw")
    spectrum.legend(fontsize=8)
    for name, colour in (("leave-one-out", "C1"), ("random directions", "C2")):
        spread.hist(pooled[name], bins=60, density=True, alpha=0.6, color=colour, label=name)
    spread.set(xlabel="estimated variance", ylabel="density", title="All draws")
    spread.legend(fontsize=8)
    steadiness.semilogx(gaps, stable, ".")
    steadiness.set(xlabel="gap to the nearest eigenvalue", ylabel="mean scalar product", title="Eigenvector stability")
    draw_swap(swap)
    save(figure, options.output, "leave-one-out")


if __name__ == "__main__":
    main()
