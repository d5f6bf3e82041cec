"""SEPRIAL against dimension: how much of the sample covariance's avoidable error each estimator removes."""

import numpy as np
import pandas as pd
from _common import eigenvectors, new_parser, print_table, save, three_levels, variances_along
from matplotlib.figure import Figure
from sklearn.covariance import LedoitWolf

from bci_cvc.covariance import CVCovariance, FastCVCovariance, NonlinearShrinkage

ESTIMATORS = {
    "loo, not isotonic": CVCovariance("loo", isotonic=False),
    "10-fold, not isotonic": CVCovariance(isotonic=False),
    "cvc_loo": CVCovariance("loo"),
    "cvc": CVCovariance(),
    "cvc_fast": FastCVCovariance(),
    "lw": LedoitWolf(store_precision=False),
    "nls": NonlinearShrinkage(),
    "nls_analytical": NonlinearShrinkage("analytical"),
}


def buggy_leave_one_out(X: np.ndarray) -> np.ndarray:
    """The variant that multiplies each held-out row by the eigenvector matrix instead of its transpose."""
    scatter = X.T @ X
    variances = np.mean([(np.linalg.eigh(scatter - np.outer(row, row))[1] @ row) ** 2 for row in X], axis=0)
    vectors = np.linalg.eigh(scatter)[1]
    return (vectors * variances) @ vectors.T


def squared_errors(n_features: int, with_bug: bool, rng: np.random.Generator) -> dict[str, float]:
    """Each estimate's distance from the best matrix that has the sample's eigenvectors."""
    population = three_levels(n_features)
    X = rng.standard_normal((3 * n_features, n_features)) * np.sqrt(population)
    vectors = eigenvectors(X)[1]
    oracle = (vectors * variances_along(vectors, np.diag(population))) @ vectors.T
    estimates = {name: one.set_params(assume_centered=True).fit(X).covariance_ for name, one in ESTIMATORS.items()}
    estimates["sample"] = X.T @ X / len(X)
    if with_bug:
        rotation = np.linalg.qr(rng.standard_normal(vectors.shape))[0]
        estimates["buggy loo"] = buggy_leave_one_out(X)
        estimates["buggy loo, rotated"] = rotation @ buggy_leave_one_out(X @ rotation) @ rotation.T
    return {name: np.sum((estimate - oracle) ** 2) for name, estimate in estimates.items()}


def main() -> None:
    options, rng = new_parser(__doc__).parse_args(), np.random.default_rng(0)
    dimensions, n_draws = ((10, 20), 3) if options.quick else ((10, 30, 50, 100, 200), 50)
    # The buggy variant takes n decompositions, so it stops at 100.
    errors = {p: pd.DataFrame(squared_errors(p, p <= 100, rng) for _ in range(n_draws)).mean() for p in dimensions}
    table = pd.DataFrame({p: 100 * (1 - error.drop("sample") / error["sample"]) for p, error in errors.items()})
    table = table.loc[errors[dimensions[0]].index.drop("sample")]
    print_table(f"SEPRIAL in % by p (n = 3p, {n_draws} draws)", table)

    figure = Figure(figsize=(11, 4.2), layout="constrained")
    whole, best = figure.subplots(1, 2)
    for (name, row), marker in zip(table.iterrows(), "osD^v<>PX*", strict=True):
        [line] = whole.plot(row, marker=marker, label=name)
        if name.startswith(("cvc", "nls")):
            best.plot(row, marker=marker, color=line.get_color())
    whole.set(xlabel="p", ylabel="SEPRIAL (%)", title="All estimators")
    best.set(xlabel="p", title="The isotonic CVC variants and NLS")
    figure.legend(loc="outside right center", frameon=False)
    save(figure, options.output, "seprial")


if __name__ == "__main__":
    main()
