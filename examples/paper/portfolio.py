"""Minimum-variance portfolios from a rolling window of daily returns (the form of the paper's Table 1)."""

import itertools
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from _common import new_parser, print_table, save
from matplotlib.figure import Figure

from bci_cvc.covariance import AOCShrinkage, CVCovariance, DVAFACovariance
from bci_cvc.stats import paired_test

ESTIMATORS = {"cvc": CVCovariance(), "aoc": AOCShrinkage(), "dva_fa": DVAFACovariance()}
WINDOW = 150
# Calm and wild days come in spells, so the test flips the signs of whole blocks.
DAYS_PER_BLOCK = 20


def simulated_prices(n_days: int, n_stocks: int = 30) -> pd.DataFrame:
    """A market factor, four sectors, and each stock's own heavy-tailed noise."""
    rng = np.random.default_rng(0)
    loadings = np.vstack([rng.normal(1, 0.3, n_stocks), 0.6 * (np.arange(n_stocks) % 4 == np.arange(4)[:, None])])
    own = rng.standard_t(5, (n_days, n_stocks)) * rng.uniform(0.6, 1.6, n_stocks)
    return pd.DataFrame(100 * np.exp(0.008 * np.cumsum(rng.standard_t(5, (n_days, 5)) @ loadings + own, axis=0)))


def read_prices(path: Path) -> pd.DataFrame:
    try:
        prices = pd.read_csv(path, index_col=0)
    except (OSError, ValueError) as error:
        raise SystemExit(f"{path} cannot be read as a UTF-8 CSV file: {error}") from None
    dates = pd.to_datetime(prices.index, format="ISO8601", errors="coerce")
    numbers = prices.apply(pd.to_numeric, errors="coerce")
    if dates.hasnans or not dates.is_unique or numbers.shape[1] < 2 or not (numbers > 0).all(axis=None):
        raise SystemExit(
            f"{path} must be comma-separated, with a header, one row per date (such as 2020-01-31), and a positive "
            "price of each of at least two stocks in every row."
        )
    return numbers.set_axis(dates).sort_index()


def next_day(estimator: Any, past: np.ndarray, returns: np.ndarray) -> float:
    """The return of the portfolio that had the least variance by the days before."""
    weights = estimator.fit(past).solve(np.ones(past.shape[1]))
    return returns @ weights / weights.sum()


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("prices", nargs="?", type=Path, help="a CSV of dates by stocks (default: a simulated market)")
    options = parser.parse_args()
    prices = simulated_prices(1200) if options.prices is None else read_prices(options.prices)
    returns = prices.pct_change().iloc[1:]
    days, values = range(WINDOW, len(returns))[: 2 * DAYS_PER_BLOCK if options.quick else None], returns.to_numpy()
    if len(days) < 2 * DAYS_PER_BLOCK:
        raise SystemExit(
            f"It takes at least {WINDOW + 2 * DAYS_PER_BLOCK + 1} days of prices; there are {len(prices)}."
        )
    with joblib.Parallel(1 if options.quick else -1) as pool:
        realized = pd.DataFrame(
            {
                name: pool(joblib.delayed(next_day)(estimator, values[day - WINDOW : day], values[day]) for day in days)
                for name, estimator in ESTIMATORS.items()
            },
            returns.index[days],
        )
    deviations = realized - realized.mean()
    risks = {"absolute (1e-3)": 1e3 * deviations.abs(), "squared (1e-6)": 1e6 * deviations**2}
    market = "A simulated market" if options.prices is None else options.prices.name
    title = f"{market}: mean deviation over {len(days)} days, {prices.shape[1]} stocks"
    print_table(title, pd.DataFrame({name: risk.mean() for name, risk in risks.items()}), 3)

    block = np.arange(len(days)) * (len(days) // DAYS_PER_BLOCK) // len(days)
    means = {name: risk.groupby(block).mean() for name, risk in risks.items()}
    pairs = {f"{a} against {b}": (a, b) for a, b in itertools.combinations(ESTIMATORS, 2)}
    tests = {name: {k: paired_test(m[a], m[b]).pvalue for k, (a, b) in pairs.items()} for name, m in means.items()}
    print_table(f"Two-sided p, by sign flips of {block[-1] + 1} blocks, not corrected", pd.DataFrame(tests), 4)

    figure = Figure(figsize=(8, 4), layout="constrained")
    axes, absolute = figure.subplots(), risks["absolute (1e-3)"]
    for rival in ("aoc", "dva_fa"):
        axes.plot((absolute[rival] - absolute["cvc"]).cumsum(), label=f"{rival} minus cvc")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(xlabel="day", ylabel="summed absolute deviation (1e-3)", title=f"{market}: above 0, cvc is less risky")
    axes.legend(frameon=False)
    save(figure, options.output, "portfolio")


if __name__ == "__main__":
    main()
