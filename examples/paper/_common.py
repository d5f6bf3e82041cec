"""What the paper's experiments share: options, output, and the three-level spectrum."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure


def new_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="few, small draws: shows that the script runs")
    parser.add_argument("--output", type=Path, default=Path("results"), help="the figure's folder (default: results)")
    return parser


def print_table(title: str, table: pd.DataFrame, digits: int = 1) -> None:
    print(f"{title}\n{table.round(digits).to_string()}\n")


def save(figure: Figure, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=110)
    print(f"Figure: {folder / name}.png")


def three_levels(n_features: int) -> np.ndarray:
    """Population eigenvalues: 20% at 1, 40% at 3 and 40% at 10."""
    return np.array([1.0, 3, 3, 10, 10])[np.arange(n_features) * 5 // n_features]


def eigenvectors(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sample eigenvalues of rows with a known zero mean, largest first, and their eigenvectors."""
    values, vectors = np.linalg.eigh(X.T @ X / len(X))
    return values[::-1], vectors[:, ::-1]


def variances_along(vectors: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return np.einsum("ji,jk,ki->i", vectors, covariance, vectors, optimize=True)
