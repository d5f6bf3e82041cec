"""The peers' ways to start a new person: each takes the others and a calibration, and gives a function that scores."""

from collections.abc import Callable

import numpy as np
from _decoders import Scorer, toeplitz
from accuracy import Recording
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from pyriemann.transfer import MDWM, TLCenter, encode_domains
from sklearn.linear_model import LogisticRegression

Transfer = Callable[[list[Recording], Recording], Scorer]


def _joined(people: list[Recording]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Samples, classes, and each epoch's person."""
    owners = np.repeat(np.arange(len(people)), [len(person.y) for person in people])
    return np.concatenate([person.X for person in people]), np.concatenate([person.y for person in people]), owners


def _logistic(vectors: np.ndarray, y: np.ndarray, owners: np.ndarray) -> LogisticRegression:
    """Every person weighs the same, also the new one."""
    counts = np.bincount(owners)
    return LogisticRegression(max_iter=1000).fit(vectors, y, sample_weight=counts.mean() / counts[owners])


def _covariance(X: np.ndarray) -> np.ndarray:
    return np.einsum("nct,ndt->cd", X, X, optimize=True) / X[:, 0].size


def _xdawn(X: np.ndarray) -> XdawnCovariances:
    """The background is shrunk, or the filters lie in weak directions that differ between people."""
    background = _covariance(X)
    background += 0.05 * np.trace(background) / len(background) * np.eye(len(background))
    return XdawnCovariances(4, estimator="oas", baseline_cov=background)


def pooled_toeplitz(others: list[Recording], new: Recording) -> Scorer:
    X, y, _ = _joined([*others, new])
    return toeplitz(X, y, new.times)


def pooled_xdawn(others: list[Recording], new: Recording) -> Scorer:
    X, y, owners = _joined([*others, new])
    xdawn, tangent = _xdawn(X), TangentSpace(metric="logeuclid")
    logistic = _logistic(tangent.fit_transform(xdawn.fit_transform(X, y)), y, owners)
    return lambda test: logistic.decision_function(tangent.transform(xdawn.transform(test)))


def _whitener(X: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(_covariance(X))
    real = variances > 1e-12 * variances[-1]
    return axes[:, real] / np.sqrt(variances[real]) @ axes[:, real].T


def aligned(transfer: Transfer) -> Transfer:
    """Euclidean alignment: each person is whitened by their mean covariance, the new one by the calibration's."""

    def fit(others: list[Recording], new: Recording) -> Scorer:
        *sources, own = (Recording(_whitener(one.X) @ one.X, one.y, one.times) for one in [*others, new])
        score, whitener = transfer(sources, own), _whitener(new.X)
        return lambda test: score(whitener @ test)

    return fit


def _centred(others: list[Recording], new: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray, Callable]:
    """Xdawn covariances after ``TLCenter``, their classes and people, and a function that makes them of test epochs."""
    X, y, owners = _joined([*others, new])
    xdawn, centre = _xdawn(X), TLCenter(target_domain=str(len(others)), metric="logeuclid")
    covariances = centre.fit_transform(*encode_domains(xdawn.fit_transform(X, y), y, owners.astype(str)))
    return covariances, y, owners, lambda test: centre.transform(xdawn.transform(test))


def recentred(others: list[Recording], new: Recording) -> Scorer:
    covariances, y, owners, of_test = _centred(others, new)
    tangent = TangentSpace(metric="logeuclid")
    logistic = _logistic(tangent.fit_transform(covariances), y, owners)
    return lambda test: logistic.decision_function(tangent.transform(of_test(test)))


def weighted_means(others: list[Recording], new: Recording) -> Scorer:
    covariances, y, owners, of_test = _centred(others, new)
    mdwm = MDWM(domain_tradeoff=0.7, target_domain=str(len(others)), metric="logeuclid")
    mdwm.fit(*encode_domains(covariances, y, owners.astype(str)))
    return lambda test: -np.diff(mdwm.transform(of_test(test)) ** 2)[:, 0]


WITHOUT_CALIBRATION: dict[str, Transfer] = {"toeplitzlda, pooled": pooled_toeplitz, "Xdawn, pooled": pooled_xdawn}
WITH_CALIBRATION: dict[str, Transfer] = {
    **WITHOUT_CALIBRATION,
    "toeplitzlda, aligned": aligned(pooled_toeplitz),
    "Xdawn, aligned": aligned(pooled_xdawn),
    "Xdawn, `TLCenter`": recentred,
    "Xdawn, aligned, `TLCenter`": aligned(recentred),
    "Xdawn, aligned, `TLCenter`, `MDWM`": aligned(weighted_means),
}
