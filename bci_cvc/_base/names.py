"""The names that an ``estimator`` argument takes, and what each stands for in a methods text."""

from .checks import listing, suggestion

DESCRIPTIONS = {
    "cvc": "isotonic 10-fold cross-validation-based shrinkage (CVC)",
    "cvc_loo": "isotonic leave-one-out CVC",
    "cvc_fast": "smoothed leave-one-out CVC in closed form",
    "aoc": "shrinkage of the orthogonal complement (aoc-shrinkage)",
    "ppca": "probabilistic principal component analysis",
    "fa": "maximum-likelihood factor analysis",
    "dva_fa": "factor analysis with directional variance adjustment",
    "nls": "nonlinear shrinkage by QuEST",
    "nls_analytical": "analytical nonlinear shrinkage",
    "nls_precision": "nonlinear shrinkage of the precision",
    "sample": "the sample covariance, without shrinkage",
    "lw": "Ledoit-Wolf shrinkage",
    "oas": "oracle approximating shrinkage",
    "toeplitz": "a tapered block-Toeplitz estimate",
    "spatiotemporal": "a robust model of the channels-by-time structure",
}
# These must know which feature is which channel and window.
NEED_LAYOUT = ("toeplitz", "spatiotemporal")
PAPER_ESTIMATORS = ("cvc", "aoc", "ppca", "fa", "dva_fa")
_ALIASES = {"aoc_shrinkage": "aoc", "ledoit_wolf": "lw"}


def estimator_names() -> list[str]:
    """The names that every ``estimator`` argument takes.

    Examples
    --------
    >>> estimator_names()[:3]
    ['cvc', 'cvc_loo', 'cvc_fast']
    """
    return list(DESCRIPTIONS)


def canonical_name(name: str) -> str:
    """The table's spelling of a name: case, hyphens and aliases resolved."""
    key = name.strip().lower().replace("-", "_")
    key = _ALIASES.get(key, key)
    if key not in DESCRIPTIONS:
        raise ValueError(
            f"There is no estimator {name!r}.{suggestion(key, [*DESCRIPTIONS, *_ALIASES])} "
            f"Choose from: {listing(DESCRIPTIONS, len(DESCRIPTIONS))}."
        )
    return key
