"""Our decoders and the peers behind one interface: fit to samples and labels, and get a function that scores."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from toeplitzlda.classification import ToeplitzLDA

from bci_cvc import ERPClassifier, ERPFeatures
from bci_cvc.decoding._spatiotemporal import SpatiotemporalLDA
from bci_cvc.decoding._spatiotemporal._response import Denoiser

Scorer = Callable[[np.ndarray], np.ndarray]
Fit = Callable[[np.ndarray, np.ndarray, np.ndarray], Scorer]


def shrinkage_lda() -> LinearDiscriminantAnalysis:
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def ours(name: str, X: np.ndarray, y: np.ndarray, times: np.ndarray) -> Scorer:
    return ERPClassifier(name, features=ERPFeatures(times=times)).fit(X, y).decision_function


def scikit_learn(X: np.ndarray, y: np.ndarray, times: np.ndarray) -> Scorer:
    return make_pipeline(ERPFeatures(times=times), shrinkage_lda()).fit(X, y).decision_function


def toeplitz(X: np.ndarray, y: np.ndarray, times: np.ndarray) -> Scorer:
    features = ERPFeatures(times=times).fit(X)

    def by_window(samples: np.ndarray) -> np.ndarray:
        return features.transform(samples).reshape(*samples.shape[:2], -1).swapaxes(1, 2).reshape(len(samples), -1)

    lda = ToeplitzLDA(n_channels=X.shape[1])
    lda.fit(by_window(X), y)

    # Its own decision_function fails on current scikit-learn.
    def score(test: np.ndarray) -> np.ndarray:
        scores = by_window(test) @ lda.coef_.T + lda.intercept_
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    return score


def toeplitz_with_rejection(X: np.ndarray, y: np.ndarray, times: np.ndarray) -> Scorer:
    """Drop the tenth of each class with the largest peak-to-peak amplitude."""
    amplitude = np.ptp(X, axis=2).max(axis=1)
    limits = np.array([np.quantile(amplitude[y == label], 0.9) for label in range(y.max() + 1)])
    kept = amplitude <= limits[y]
    return toeplitz(X[kept], y[kept], times)


def xdawn_pipeline() -> Any:
    return make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression(max_iter=1000))


def xdawn(X: np.ndarray, y: np.ndarray, times: np.ndarray) -> Scorer:
    """Xdawn needs full rank, so it gets the data's principal components where the channels have less."""
    variances, axes = np.linalg.eigh(np.einsum("nct,ndt->cd", X, X))
    real = variances > 1e-10 * variances[-1]
    reduce = np.eye(len(axes)) if real.all() else axes[:, real].T
    pipeline = xdawn_pipeline().fit(reduce @ X, y)
    return lambda test: pipeline.decision_function(reduce @ test)


DECODERS: dict[str, Fit] = {
    "scikit-learn": scikit_learn,
    "toeplitzlda": toeplitz,
    "toeplitzlda, rejection": toeplitz_with_rejection,
    "pyRiemann Xdawn": xdawn,
    **{name: partial(ours, name) for name in ("lw", "cvc", "toeplitz", "spatiotemporal")},
}


class _NoDenoising(Denoiser):
    def denoise(self, estimate: np.ndarray) -> np.ndarray:
        return estimate


class _NoComponents(Denoiser):
    def denoise(self, estimate: np.ndarray) -> np.ndarray:
        return self.localized(estimate)[0]


class _NotLocalized(Denoiser):
    def localized(self, estimate: np.ndarray) -> tuple[np.ndarray, float]:
        return self.full_rank(estimate), 0.0


class _AnyLatency(Denoiser):
    @staticmethod
    def _log_usual(latencies: np.ndarray) -> np.ndarray:
        return np.zeros(len(latencies))


# Each entry replaces methods of SpatiotemporalLDA, or attributes of the fitted model.
_SWITCHES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "denoising": ({"_denoiser": staticmethod(_NoDenoising)}, {}),
    "low-rank components": ({"_denoiser": staticmethod(_NoComponents)}, {}),
    "localized prior": ({"_denoiser": staticmethod(_NotLocalized)}, {}),
    "usual latency": ({"_denoiser": staticmethod(_AnyLatency)}, {}),
    "epoch weights": ({"_epoch_weights": staticmethod(np.ones_like)}, {}),
    "inferred exponent (1 instead)": ({"_exponent": lambda *_: 1.0}, {}),
    "scaling of test scores": ({}, {"exponent": 0.0}),
    "lagged layer": ({"_transition": lambda _, sources: np.zeros((sources.shape[1],) * 2)}, {}),
    "CVC layer": ({"_solve": lambda _, rest, columns: columns / rest.variances.mean()}, {}),
    "electrode detection": ({}, {"failure_ratio": np.inf}),
}


def _without(part: str, X: np.ndarray, y: np.ndarray, times: np.ndarray) -> Scorer:
    methods, attributes = _SWITCHES[part]
    averager = ERPFeatures(times=times).fit(X).averager_
    model = type("Variant", (SpatiotemporalLDA,), methods)().fit(X @ averager, y).model_
    vars(model).update(attributes)
    return lambda test: model.decision_function(test @ averager)


ABLATIONS: dict[str, Fit] = {
    "all parts": DECODERS["spatiotemporal"],
    **{f"without {part}": partial(_without, part) for part in _SWITCHES},
}
