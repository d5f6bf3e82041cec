"""Runtime against dimension, CVC beside nonlinear shrinkage, on one machine and one BLAS thread."""

import timeit
from functools import partial

import numpy as np
import pandas as pd
from _common import new_parser, print_table, save, three_levels
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from bci_cvc.covariance import CVCovariance, FastCVCovariance, NonlinearShrinkage

ESTIMATORS = {
    "cvc": CVCovariance(),
    "cvc_loo": CVCovariance("loo"),
    "cvc_fast": FastCVCovariance(),
    "nls": NonlinearShrinkage(),
    "nls_analytical": NonlinearShrinkage("analytical"),
}


def milliseconds(n_features: int) -> dict[str, float]:
    X = np.random.default_rng(0).standard_normal((3 * n_features, n_features)) * np.sqrt(three_levels(n_features))
    return {
        name: 1000 * min(timeit.repeat(partial(one.fit, X), number=1, repeat=3)) for name, one in ESTIMATORS.items()
    }


def main() -> None:
    options = new_parser(__doc__).parse_args()
    with threadpool_limits(1):
        table = pd.DataFrame({p: milliseconds(p) for p in ((10, 20) if options.quick else (30, 100, 300, 1000))})
    print_table("Milliseconds per fit, by p (n = 3p)", table)

    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, row in table.iterrows():
        axes.loglog(row, "o-", label=name)
    axes.set(xlabel="p", ylabel="time per fit (ms)")
    axes.legend(frameon=False)
    save(figure, options.output, "runtime")


if __name__ == "__main__":
    main()
