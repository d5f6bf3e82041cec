"""Nonlinear shrinkage: the variance along each sample eigenvector, as random matrix theory predicts it."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from .._base.checks import check_choice
from .._base.memory import require_memory
from .._base.types import Array
from ._base import SpectralCovariance
from ._cvc import make_decreasing
from ._cvc_fast import smoothed_variances
from ._el_karoui import el_karoui_spectrum
from ._kernel import analytical_precisions, analytical_variances
from ._quest import Population, invert
from ._residuals import Residuals
from ._span import Span, decompose, require_fit_memory
from ._spectral import Spectral

# The unseen directions' population eigenvalues are fitted in this many groups at most.
_N_GROUPS = 32


def _sample_spectrum(span: Span) -> tuple[Array, int]:
    """The non-zero sample eigenvalues, and the n of the formulas, in which repeated rows do not count."""
    require_memory(
        12 * span.rank**2,
        f"Nonlinear shrinkage of {span.rank:,} eigenvalues",
        "Use 'cvc_fast', or fewer features.",
    )
    return span.scatter / span.residuals.dof, span.rank if span.n_unseen else span.residuals.dof


def _fit_population(span: Span) -> tuple[Population, Array]:
    """QuEST's population spectrum, and its overlaps with the sample's eigenvectors."""
    eigenvalues, n = _sample_spectrum(span)
    start = make_decreasing(smoothed_variances(span), span.n_unseen)
    n_groups = min(span.n_unseen, _N_GROUPS)
    groups = np.bincount(np.arange(span.n_unseen) % max(n_groups, 1))
    tau = np.append(start[:-1], np.full(n_groups, start[-1]))
    # Equal eigenvalues would take equal steps for ever, so tilt the start a little.
    tau = np.maximum(tau, eigenvalues[-1] / span.dimension) * np.geomspace(1.1, 1 / 1.1, len(tau))
    return invert(eigenvalues, Population(tau, np.append(np.ones(span.rank), groups), n))


def _analytical(span: Span, target: str) -> Array:
    """The analytical variance of each direction of the span, followed by that of an unseen direction."""
    if target == "covariance":
        variances = analytical_variances(*_sample_spectrum(span), span.dimension)
    elif span.n_unseen:
        raise ValueError(
            f"The analytical precision needs more samples than features, but there are {span.n_samples} "
            f"samples of {span.dimension} features. Use method='quest'."
        )
    else:
        variances = np.append(1 / analytical_precisions(*_sample_spectrum(span)), 0.0)
    if span.n_crowded:
        # The kernel of a crowded eigenvalue sees only itself, and the formula then falls towards zero, where the
        # true variances level off. Those few directions would take over a classifier.
        first = span.rank - span.n_crowded
        variances[first:] = np.maximum(variances[first:], variances[first - 1])
    return variances


class NonlinearShrinkage(SpectralCovariance):
    """Ledoit and Wolf's nonlinear shrinkage (NLS).

    Parameters
    ----------
    method : {"quest", "analytical"}, default "quest"
        ``"quest"`` fits the population spectrum to the sample's. ``"analytical"`` smooths the sample's with a
        kernel, and is much faster.
    target : {"covariance", "precision"}, default "covariance"
        The matrix whose squared error is made small. The analytical precision needs more samples than features.
    assume_centered : bool, default False

    References
    ----------
    O. Ledoit and M. Wolf (2012). Nonlinear shrinkage estimation of large-dimensional covariance matrices. Annals of
    Statistics 40(2).

    O. Ledoit and M. Wolf (2020). Analytical nonlinear shrinkage of large-dimensional covariance matrices. Annals of
    Statistics 48(5).

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((200, 100))
    >>> eigenvalues = np.linalg.eigvalsh(NonlinearShrinkage().fit(X).covariance_)
    >>> bool(0.8 < eigenvalues.min() and eigenvalues.max() < 1.2)
    True
    """

    def __init__(
        self,
        method: Literal["quest", "analytical"] = "quest",
        *,
        target: Literal["covariance", "precision"] = "covariance",
        assume_centered: bool = False,
    ) -> None:
        self.method = method
        self.target = target
        self.assume_centered = assume_centered

    def _estimate(self, residuals: Residuals) -> Spectral:
        check_choice("method", self.method, ("quest", "analytical"))
        check_choice("target", self.target, ("covariance", "precision"))
        span = decompose(residuals)
        if self.method == "quest":
            population, overlaps = _fit_population(span)
            overlaps, tau = np.vstack([overlaps, population.null_overlaps()]), population.tau
            variances = overlaps @ tau if self.target == "covariance" else 1 / (overlaps @ (1 / tau))
        else:
            variances = _analytical(span, self.target)
        return span.with_variances(variances[:-1], variances[-1])


def population_spectrum(
    X: ArrayLike, method: Literal["quest", "el_karoui"] = "quest", *, assume_centered: bool = False
) -> Array:
    """Estimate the eigenvalues of the covariance that ``X`` was drawn from.

    These are not the variances along the sample's eigenvectors, which ``NonlinearShrinkage`` gives.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
    method : {"quest", "el_karoui"}, default "quest"
        El Karoui's grid cannot resolve eigenvalues below about a hundredth of the largest.
    assume_centered : bool, default False

    Returns
    -------
    ndarray of shape (n_features,)
        Largest first. Directions in which the data cannot vary have 0.

    References
    ----------
    O. Ledoit and M. Wolf (2015). Spectrum estimation: a unified framework for covariance matrix estimation and PCA in
    large dimensions. Journal of Multivariate Analysis 139.

    N. El Karoui (2008). Spectrum estimation for large dimensional covariance matrices using random matrix theory.
    Annals of Statistics 36(6).

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((500, 100)) * np.repeat([2, 1], 50)
    >>> population_spectrum(X)[[25, 75]].round()
    array([4., 1.])
    """
    check_choice("method", method, ("quest", "el_karoui"))
    rows = check_array(X, dtype=np.float64, ensure_min_samples=2)
    require_fit_memory(*rows.shape)
    span = decompose(Residuals.about_zero(rows) if assume_centered else Residuals.about_means(rows))
    if method == "quest":
        population, _ = _fit_population(span)
        spectrum = np.sort(np.repeat(population.tau, population.counts.astype(int)))[::-1]
    else:
        spectrum = el_karoui_spectrum(*_sample_spectrum(span), span.dimension)
    return np.pad(spectrum, (0, rows.shape[1] - span.dimension))
