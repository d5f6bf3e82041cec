"""What the estimators with ``n_components`` share: the argument's check, and the folds that choose it."""

from collections.abc import Callable
from typing import Literal

from .._base.checks import check_count
from ._base import SpectralCovariance
from ._cvc import FoldSpectrum, decompose_fold, split_rows
from ._span import Span


def selection_folds(span: Span, n_folds: int, n_used: int | None = None) -> list[FoldSpectrum]:
    """Of the first ``n_used`` folds, those with something to fit and to test. They are the same at every call."""
    folds = (decompose_fold(span, rows) for rows in split_rows(span.n_samples, n_folds, True, 0)[:n_used])
    return [fold for fold in folds if len(fold.variances) and len(fold.held_out)]


class ComponentCovariance(SpectralCovariance):
    """Base of the estimators that treat some leading components apart from the rest."""

    def __init__(self, n_components: int | Literal["auto"] = "auto", *, assume_centered: bool = False) -> None:
        self.n_components = n_components
        self.assume_centered = assume_centered

    def _count_components(self, span: Span, choose: Callable[[Span], int]) -> int:
        """Set and return ``n_components_``: the given count if the data can bear it, or else the chosen one."""
        if self.n_components == "auto":
            self.n_components_ = choose(span)
            return self.n_components_
        count = check_count("n_components (or 'auto')", self.n_components, 0)
        # Unseen directions take their variance from the components that are left over.
        most = span.rank - bool(span.n_unseen)
        if count > most:
            raise ValueError(
                f"n_components={count} is too many: these {span.n_samples} samples vary in {span.rank} "
                f"directions. Use at most {most}, or 'auto'."
            )
        self.n_components_ = count
        return count
