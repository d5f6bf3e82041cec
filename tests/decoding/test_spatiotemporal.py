import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal, norm
from sklearn.metrics import log_loss, roc_auc_score

from bci_cvc import ElectrodeNoise, ERPClassifier, ERPFeatures, evaluate
from bci_cvc.datasets import simulate_erp
from bci_cvc.decoding._spatiotemporal._background import Separable, fit_transition, innovations, innovations_transposed
from bci_cvc.decoding._spatiotemporal._response import Denoiser
from tests.helpers import assert_close, make_epochs, with_data

NAME = "spatiotemporal"


def auc(classifier, epochs):
    return roc_auc_score(epochs.events[:, 2], classifier.decision_function(epochs))


@pytest.fixture(scope="module")
def session():
    epochs = simulate_erp(900, 12)
    return epochs[:300], epochs[300:], ERPClassifier(NAME).fit(epochs[:300])


def test_beats_block_toeplitz_and_gives_usable_probabilities(session):
    train, test, classifier = session
    assert auc(classifier, test) > auc(ERPClassifier("toeplitz").fit(train), test) + 0.02
    losses = (log_loss(test.events[:, 2], c.predict_proba(test)) for c in (classifier, ERPClassifier("lw").fit(train)))
    assert next(losses) < next(losses)
    assert classifier.predict_proba(test)[:, 1].mean() == pytest.approx(np.mean(test.events[:, 2] == 2), abs=0.04)


def test_a_response_of_full_rank_is_not_lost():
    rng, y = np.random.default_rng(0), np.arange(2200) % 2
    response = 0.2 * rng.standard_normal((8, 10))
    X = rng.standard_normal((2200, 8, 10)) + y[:, None, None] * response
    plain = np.sum(X[200:] * (X[1:200:2].mean(axis=0) - X[:200:2].mean(axis=0)), axis=(1, 2))  # right for white noise
    own = ERPClassifier(NAME).fit(X[:200], y[:200]).decision_function(X[200:])
    assert roc_auc_score(y[200:], own) > roc_auc_score(y[200:], plain) - 0.015


def test_the_localized_prior_gives_what_full_covariances_do():
    rng = np.random.default_rng(0)
    denoiser = Denoiser(Separable.of(np.cov(rng.standard_normal((3, 9))), np.cov(rng.standard_normal((4, 9)))))
    estimate, log_evidence, means = 2 * rng.standard_normal(12), [], []
    for size in np.geomspace(0.5, 360, 10):
        for profile in denoiser.spatial:
            for axes, spectrum, log_weight in zip(denoiser.axes, denoiser.spectra, denoiser.log_weights, strict=True):
                prior = size * np.kron(np.diag(profile), axes * spectrum @ axes.T)
                log_evidence.append(log_weight + multivariate_normal.logpdf(estimate, cov=prior + np.eye(12)))
                means.append(prior @ np.linalg.solve(prior + np.eye(12), estimate))
    response, log_ratio = denoiser.localized(estimate.reshape(3, 4))
    assert_close(response.ravel(), softmax(log_evidence) @ np.array(means))
    assert log_ratio == pytest.approx(logsumexp(log_evidence) - np.log(30) - norm.logpdf(estimate).sum())


@pytest.mark.parametrize("window", [0, 19])
def test_a_response_at_an_unusual_latency_is_found(window):
    X, y = np.random.default_rng(0).standard_normal((2120, 8, 20)), np.arange(2120) % 2
    X[y == 1, :, window] += 0.6
    own = ERPClassifier(NAME).fit(X[:120], y[:120]).decision_function(X[120:])
    plain = np.sum(X[120:] * (X[1:120:2].mean(axis=0) - X[:120:2].mean(axis=0)), axis=(1, 2))
    assert roc_auc_score(y[120:], own) > roc_auc_score(y[120:], plain)


@pytest.mark.parametrize("size", [0, 30, 1e6])
def test_artifacts_in_training_hardly_count(session, size):
    train, test, classifier = session
    data = train.get_data()
    data[::20] *= size
    with pytest.warns(UserWarning, match="Gross") if size else np.errstate():
        spoilt = ERPClassifier(NAME).fit(with_data(train, data))
    assert auc(spoilt, test) > auc(classifier, test) - 0.02


@pytest.mark.parametrize("kind", ["white", "offset", "drift", "flat"])
@pytest.mark.parametrize("names", [["Pz"], ["Cz", "P3", "Oz"]])
def test_failed_electrodes_are_named_and_left_out(session, kind, names):
    train, test, classifier = session
    noisy = ElectrodeNoise(100, names, kind=kind).apply(test)
    shares = classifier.distrusted_channels(noisy).mean()
    assert shares[names].min() > 0.95
    assert shares.drop(names).max() < 0.1
    assert auc(classifier, noisy) > auc(ERPClassifier(NAME).fit(train.copy().drop_channels(names)), test) - 0.02


def test_bad_and_missing_channels_count_for_nothing(session):
    _, test, classifier = session
    expected = classifier.decision_function(test.copy().drop_channels("Pz"))
    marked = ElectrodeNoise(1000, "Pz").apply(test)
    assert_close(classifier.decision_function(marked), expected)
    marked.info["bads"] = ["Pz"]
    assert_close(classifier.decision_function(marked), expected)
    assert classifier.distrusted_channels(marked)["Pz"].all()


def test_an_epochs_score_does_not_depend_on_the_others_faults(session):
    _, test, classifier = session
    data = test.get_data()[:12]
    data[np.arange(0, 12, 2), [1, 2, 3, 1, 2, 3]] += 1e-3
    alone = np.concatenate([classifier.decision_function(epoch[None]) for epoch in data])
    assert_close(classifier.decision_function(data), alone)


def test_a_strong_response_in_one_channel_is_no_failure():
    epochs = make_epochs(effect=30)
    with pytest.warns(UserWarning, match="Gross|carry the labels"):
        classifier = ERPClassifier(NAME).fit(epochs[:60])
    assert not classifier.distrusted_channels(epochs[60:]).any(axis=None)
    assert classifier.score(epochs[60:]) == 1


@pytest.mark.parametrize(
    ("n_epochs", "n_channels", "n_windows"), [(4, 1, 1), (4, 3, 5), (6, 40, 1), (30, 1, 20), (8, 64, 2)]
)
@pytest.mark.filterwarnings("ignore:Channel 0 seems to carry the labels")
def test_tiny_problems_give_probabilities(n_epochs, n_channels, n_windows):
    X, y = np.random.default_rng(0).standard_normal((n_epochs, n_channels, 20)), np.arange(n_epochs) % 2
    X += 3 * y[:, None, None]
    classifier = ERPClassifier(NAME, features=ERPFeatures(n_windows)).fit(X, y)
    assert classifier.predict(X).tolist() == y.tolist()
    assert_close(classifier.predict_proba(X).sum(axis=1), np.ones(n_epochs))


def test_the_lagged_layer_finds_a_known_transition():
    rng, truth = np.random.default_rng(0), np.array([[0.5, 0.3], [0.0, -0.4]])
    sources = rng.standard_normal((2000, 2, 10))
    for window in range(1, 10):
        sources[..., window] += sources[..., window - 1] @ truth.T
    assert_close(fit_transition(sources), truth, 0.05)
    a, b = sources[:2]
    assert np.sum(innovations(a, truth) * b) == pytest.approx(np.sum(a * innovations_transposed(b, truth)))


@pytest.mark.filterwarnings("ignore:Gross artifacts")
@pytest.mark.parametrize(
    "noise",
    [
        ElectrodeNoise(1000, "Pz", rereference=True),
        ElectrodeNoise(1000, "Pz", rereference=True, phase="test"),
        ElectrodeNoise(1000, "Pz", rereference=True, kind="offset"),
        ElectrodeNoise(100, "Pz", kind="pop"),
    ],
    ids=["spread", "spread in testing", "offsets", "pops"],
)
def test_a_bad_electrode_costs_little_on_real_eeg(bi2012, noise):
    clean = evaluate(bi2012, NAME).roc_auc
    assert clean > 0.93
    assert evaluate(bi2012, NAME, noise=noise).roc_auc > clean - 0.02
