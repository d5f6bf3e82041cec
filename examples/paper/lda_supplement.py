"""The paper's supplement: when shrinkage helps an LDA, in two dimensions and on a grid of spectra and signals."""

import itertools

import numpy as np
import pandas as pd
from _common import eigenvectors, new_parser, print_table, save, variances_along
from matplotlib.figure import Figure
from scipy.stats import norm
from sklearn.covariance import ledoit_wolf

from bci_cvc import CovarianceLDA

N_FEATURES, N_PER_CLASS, BAYES_ACCURACY = 100, 100, 0.9


def draw_classes(variances: np.ndarray, shift: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Samples of shape (2, n, n_features) around 0 and around ``shift``."""
    return rng.standard_normal((2, n, len(shift))) * np.sqrt(variances) + np.array([0 * shift, shift])[:, None]


def accuracy(weights: np.ndarray, midpoint: np.ndarray, variances: np.ndarray, shift: np.ndarray) -> float:
    """The exact expected accuracy of a linear rule, in %."""
    margins = np.array([midpoint, shift - midpoint]) @ weights
    return 100 * norm.cdf(margins / np.sqrt(variances @ weights**2)).mean()


def two_dimensions(n_draws: int, rng: np.random.Generator) -> tuple[pd.DataFrame, Figure]:
    """LDA against the nearest centroid, with five samples a class."""
    variances, axis = np.array([4, 0.25]), np.linspace(-6, 6, 61)
    plane = np.stack(np.meshgrid(axis, axis / 2), axis=-1)
    figure = Figure(figsize=(9, 5), layout="constrained")
    shifts = {"along the high variance": np.array([4.0, 0]), "along the low variance": np.array([0, 1.0])}
    table = pd.DataFrame(index=list(shifts), columns=["LDA", "nearest centroid"], dtype=float)
    for (where, rule), axes in zip(itertools.product(shifts, table), figure.subplots(2, 2).flat, strict=True):
        votes, scores = np.zeros(plane.shape[:2]), []
        for _ in range(n_draws):
            X = draw_classes(variances, shifts[where], 5, rng)
            means = X.mean(axis=1)
            residuals = (X - means[:, None]).reshape(-1, 2)
            weights = np.linalg.solve(residuals.T @ residuals if rule == "LDA" else np.eye(2), means[1] - means[0])
            side = (plane - means.mean(axis=0)) @ weights
            votes += side > 0
            scores.append(accuracy(weights, means.mean(axis=0), variances, shifts[where]))
        table.loc[where, rule] = np.mean(scores)
        image = axes.pcolormesh(*plane.transpose(2, 0, 1), votes / n_draws, cmap="coolwarm", vmin=0, vmax=1)
        axes.contour(*plane.transpose(2, 0, 1), side, [0], colors="black", linewidths=1)
        for samples, marker in zip(X, "o^", strict=True):
            axes.scatter(*samples.T, marker=marker, color="white", edgecolor="black")
        axes.set(title=f"{rule}, means differ {where}", xlim=(-6, 6), ylim=(-3, 3))
        axes.title.set_size(9)
    figure.colorbar(image, ax=figure.axes, label="share of draws that answer ▲ (points and line: one draw)")
    return table, figure


def grid_point(alpha: float, beta: float, rng: np.random.Generator) -> dict[str, float]:
    """Accuracies for one draw. α spreads the spectrum; β above 0 puts the signal where the variance is high."""
    variances = np.logspace(alpha, -alpha, N_FEATURES)
    signal_to_noise = np.logspace(beta, -beta, N_FEATURES)
    shift = 2 * norm.ppf(BAYES_ACCURACY) * np.sqrt(variances) * signal_to_noise / np.linalg.norm(signal_to_noise)
    X = draw_classes(variances, shift, N_PER_CLASS, rng)
    means = X.mean(axis=1)
    residuals, difference = (X - means[:, None]).reshape(-1, N_FEATURES), means[1] - means[0]
    values, vectors = eigenvectors(residuals)
    spectra = {
        "sample": values,
        "oracle": variances_along(vectors, np.diag(variances)),
        "precision oracle": 1 / variances_along(vectors, np.diag(1 / variances)),
    }
    cvc = CovarianceLDA("cvc", standardize=False, robust=False).fit(
        X.reshape(-1, N_FEATURES), np.repeat([0, 1], N_PER_CLASS)
    )
    weights = {
        "population": difference / variances,
        **{name: vectors @ (difference @ vectors / spectrum) for name, spectrum in spectra.items()},
        "cvc": cvc.coef_[0],
        "lw": np.linalg.solve(ledoit_wolf(residuals, assume_centered=True)[0], difference),
    }
    return {name: accuracy(own, means.mean(axis=0), variances, shift) for name, own in weights.items()}


def draw_grid(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    for name, axes in zip(table, figure.subplots(2, 3).flat, strict=True):
        wide = table[name].unstack()
        image = axes.pcolormesh(wide.columns, wide.index, wide, vmin=50, vmax=90)
        for (alpha, beta), value in table[name].items():
            axes.text(beta, alpha, f"{value:.0f}", ha="center", va="center", color="black" if value > 72 else "white")
        axes.set(title=name, xlabel="β", ylabel="α")
    figure.colorbar(image, ax=figure.axes, label="accuracy (%)")
    return figure


def main() -> None:
    options, rng = new_parser(__doc__).parse_args(), np.random.default_rng(0)
    table, figure = two_dimensions(50 if options.quick else 5000, rng)
    print_table("Accuracy in % in two dimensions", table)
    save(figure, options.output, "lda-two-dimensions")

    n_steps, n_draws = (2, 2) if options.quick else (5, 100)
    points = list(itertools.product(np.linspace(0, 2, n_steps), np.linspace(-1, 1, n_steps)))
    rows = [pd.DataFrame(grid_point(*point, rng) for _ in range(n_draws)).mean() for point in points]
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(points, names=["alpha", "beta"]))
    print_table(f"Accuracy in % (p={N_FEATURES}, n={2 * N_PER_CLASS}, {n_draws} draws)", table)
    save(draw_grid(table), options.output, "lda-grid")


if __name__ == "__main__":
    main()
