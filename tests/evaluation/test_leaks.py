"""What lets pure noise decode is named, on every route; real recordings raise no false alarm."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt
from sklearn.model_selection import StratifiedKFold

import bci_cvc
from bci_cvc import ERPFeatures, evaluate
from bci_cvc.options.design import Design
from bci_cvc.validation import Decoder, Subject
from tests.helpers import make_epochs, with_data

RATE, N_TIMES = 100, 90


def background(n_epochs, n_channels=8, seed=0):
    """Continuous noise that is red in time and correlated in space, and a label for each second of it."""
    rng = np.random.default_rng(seed)
    sources = lfilter([1], [1, -0.9], rng.standard_normal((n_channels, RATE * (n_epochs + 2))))
    mixing = rng.standard_normal((n_channels, n_channels)) * np.geomspace(1, 0.2, n_channels)
    return 3e-6 * mixing @ sources, rng.permutation(np.arange(n_epochs) % 2)


def cut(signal):
    return signal[:, RATE:-RATE].reshape(len(signal), -1, RATE)[..., :N_TIMES].swapaxes(0, 1)


def as_epochs(data, labels, types="eeg", tmin=-0.1):
    events = np.column_stack([RATE * (1 + np.arange(len(data))), 0 * labels, labels + 1])
    info = mne.create_info([f"E{number}" for number in range(data.shape[1])], RATE, types)
    return mne.EpochsArray(data, info, events, tmin)


def said_by(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


def said_of(epochs, **options):
    """The warnings that any analysis gives before it fits anything."""
    return said_by(Subject, epochs, Design(cv=3, **options), [Decoder.of("lw")])


def band_pass(low, high):
    return lambda signal: sosfiltfilt(butter(4, [low, high], "bandpass", fs=RATE, output="sos"), signal)


def without_strongest(signal):
    axes = np.linalg.svd(signal, full_matrices=False)[0][:, :2]
    return signal - axes @ (axes.T @ signal)


VERSIONS = {
    "1 to 12 Hz": band_pass(1, 12),
    "0.2 to 4 Hz": band_pass(0.2, 4),
    "causal filter": lambda signal: lfilter(*butter(2, [0.5, 20], "bandpass", fs=RATE), signal),
    "average reference": lambda signal: signal - signal.mean(axis=0),
    "one channel as reference": lambda signal: signal - signal[0],
    "projection": without_strongest,
    "projection and filter": lambda signal: band_pass(1, 20)(without_strongest(signal)),
    "upside down": lambda signal: -signal,
    "microvolts": lambda signal: 1e6 * signal,
    "single precision": lambda signal: signal.astype(np.float32),
    "two samples late": lambda signal: np.roll(signal, 2, axis=1),
}


def twice(version, n_epochs=60, n_channels=8):
    signal, labels = background(n_epochs, n_channels)
    return np.concatenate([cut(signal), cut(VERSIONS[version](signal))]), np.tile(labels, 2)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("n_channels", [4, 32])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_processed_version_of_the_same_trials_is_noticed(version, n_channels, shuffled):
    if shuffled and n_channels == 4 and version.startswith(("0.2 to 4", "projection")):
        pytest.xfail("too little of each trial is left to know it by, without the order of the run")
    data, labels = twice(version, n_channels=n_channels)
    order = np.random.default_rng(0).permutation(120) if shuffled else np.arange(120)
    assert "copies of others" in said_of(as_epochs(data[order], labels[order]))


def test_a_few_copies_among_many_trials_are_noticed():
    data, labels = twice("1 to 12 Hz", 300)
    assert "5 epochs are near copies of others (epoch 300 ~ 0," in said_of(as_epochs(data[:305], labels[:305]))


def test_copies_that_share_a_group_cannot_leak():
    assert not said_of(as_epochs(*twice("1 to 12 Hz")), groups=np.arange(120) % 60)


@pytest.mark.parametrize("seed", range(4))
def test_trials_that_only_look_alike_are_no_copies(seed):
    """Each has the same large response, and a third of them the same blink."""
    signal, labels = background(150, seed=seed)
    rng, data = np.random.default_rng(seed), cut(signal)
    responses = 3e-5 * rng.standard_normal((2, 8, 1)) * np.hanning(N_TIMES)
    data = data + responses[labels] * rng.uniform(0.5, 1.5, (150, 1, 1))
    data[::3] += 1e-4 * rng.random((8, 1)) * np.hanning(N_TIMES) ** 8
    assert "copies" not in said_of(as_epochs(data, labels))


def test_the_few_epochs_of_a_small_class_are_no_inverted_copies():
    assert not said_of(as_epochs(cut(background(90)[0]), np.arange(90) % 30))


def pulses(labels, starts=15, width=10):
    times = np.arange(N_TIMES) - np.broadcast_to(starts, len(labels))[:, None]
    return ((times >= 0) & (times < width)) * labels[:, None].astype(float)


LINES = {
    "a clean pulse": lambda labels, eeg, rng: 1e-6 * pulses(labels),
    "a code for each class": lambda labels, eeg, rng: pulses(labels + 1),
    "one sample": lambda labels, eeg, rng: 1e-5 * pulses(labels, width=1) + 0.01 * eeg,
    "a drifting photodiode": lambda labels, eeg, rng: 1e-3 * (pulses(labels) + rng.normal(0, 5, (80, 1))) + eeg,
    "a button": lambda labels, eeg, rng: 5 * pulses(labels, rng.integers(30, 75, 80)) + eeg,
    "a button that is missed at times": lambda labels, eeg, rng: pulses(labels * (rng.random(80) < 0.85), 50),
    "a button that is often missed": lambda labels, eeg, rng: pulses(labels * (np.cumsum(labels) % 5 < 2), 50),
    "a later button": lambda labels, eeg, rng: pulses(labels * 0 + 1, rng.integers(25, 45, 80) + 20 * labels),
    "a level": lambda labels, eeg, rng: 1e-6 * labels[:, None] + 0.001 * eeg,
    "crosstalk into an electrode": lambda labels, eeg, rng: 2e-4 * pulses(labels) + eeg,
}


def with_line(line, types="eeg"):
    signal, labels = background(80)
    data = cut(signal).copy()
    data[:, 5] = LINES[line](labels, data[:, 5], np.random.default_rng(0))
    return as_epochs(data, labels, types)


@pytest.mark.parametrize("line", LINES)
def test_a_channel_that_carries_the_labels_is_named(line):
    assert "Channel E5 seems to carry the labels" in said_of(with_line(line))


@pytest.mark.parametrize("instead", [False, True])
def test_a_response_that_spares_the_neighbouring_electrodes_is_named(instead):
    """The background spreads over the head, so a response from the brain would too."""
    epochs = bci_cvc.datasets.simulate_erp(120, 16, effect=0)
    data, labels = epochs.get_data(), np.unique(epochs.events[:, 2], return_inverse=True)[1]
    size = data[:, 5].std()
    if instead:
        data[:, 5] = np.random.default_rng(0).normal(0, size, data[:, 5].shape)
    data[labels == 1, 5, 20:30] += 5 * size
    assert f"Channel {epochs.ch_names[5]} seems" in said_of(with_data(epochs, data))


def test_it_is_named_whatever_its_type_but_only_if_it_is_used():
    epochs = with_line("a button", ["eeg"] * 5 + ["misc", "eeg", "eeg"])
    assert "Channel E5 seems" in said_of(epochs, picks="all")
    assert not said_of(epochs)


@pytest.mark.parametrize("line", ["a code for each class", "a button"])
def test_it_is_named_first_after_an_average_reference_has_spread_it(line):
    assert "Channel E5" in said_of(with_line(line).set_eeg_reference())


@pytest.mark.parametrize("effect", [1, 3])
def test_a_strong_response_is_no_leak(effect):
    assert not said_of(make_epochs(effect=effect))
    assert not said_of(bci_cvc.datasets.simulate_erp(100, 8, effect=effect))


ROUTES = {
    "evaluate": lambda epochs: evaluate(epochs, "lw", cv=2),
    "compare": lambda epochs: bci_cvc.compare(epochs, ["lw"], cv=2),
    "sweep": lambda epochs: bci_cvc.noise_sweep(epochs, ["lw"], [1], n_repeats=1, cv=2),
    "over time": lambda epochs: bci_cvc.decode_over_time(epochs, window=0.3, cv=2),
}


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_warns(route):
    assert "near copies" in said_by(ROUTES[route], as_epochs(*twice("1 to 12 Hz")))
    assert "Channel E5 seems" in said_by(ROUTES[route], with_line("a clean pulse"))


def test_a_speller_warns_too():
    layout = {"left": [1], "right": [2], "up": [3], "down": [4]}
    flashes = np.arange(80)
    metadata = pd.DataFrame({"stimulus": flashes % 4 + 1, "selection": flashes // 20})
    labels = (flashes % 4 == flashes // 20).astype(int)
    data = cut(background(80)[0]).copy()
    data[:, 5] = 1e-6 * pulses(labels)
    epochs = as_epochs(data, labels)
    epochs.metadata = metadata
    assert "Channel E5 seems" in said_by(bci_cvc.Speller(layout, "lw").fit, epochs, labels == 1)
    assert "Channel E5 seems" in said_by(bci_cvc.evaluate_speller, epochs, layout, "lw", y=labels == 1, cv=2)


def test_pieces_of_one_trial_on_both_sides_of_a_fold_are_noticed():
    trials = np.arange(240) // 8
    epochs = make_epochs(labels=trials % 2, effect=0)
    epochs.events[:, 0] = 20 * np.arange(240) + 100 * trials
    shuffled = Design(cv=StratifiedKFold(5, shuffle=True))
    assert "overlapping pieces of 30 trials" in said_by(Subject, epochs, shuffled, [Decoder.of("lw")])
    assert "pieces" not in said_of(epochs) + said_of(epochs, groups=trials)


def test_default_windows_that_miss_most_of_the_epoch_are_reported():
    signal, labels = background(40)
    epochs = as_epochs(cut(signal), labels, tmin=-0.8)
    assert "leave out 89% of the epoch" in said_by(evaluate, epochs, "lw")
    assert "leave out 89% of the epoch" in said_by(bci_cvc.ERPClassifier("lw").fit, epochs)
    assert not said_by(evaluate, epochs, "lw", features=ERPFeatures(tmin=None))


def test_windows_that_the_user_chose_are_only_stated(epochs):
    result = evaluate(epochs, "lw", features=ERPFeatures([(0.2, 0.3)]))
    assert "which leave out 80% of the epoch" in str(result)
    assert not result.warnings


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # in MNE's reader of metadata
def test_real_recordings_raise_no_false_alarm(data_folder):
    """The one alarm is true: the fourth run of that person is the second again."""
    alarms = {}
    for file in sorted(data_folder.glob("*/sub-*[13]-epo.fif")):
        said = said_of(mne.read_epochs(file))
        if any(word in said for word in ("copies", "carry the labels", "pieces")):
            alarms[f"{file.parent.name}/{file.name}"] = said[:31]
    assert alarms == {"muse_n170/sub-03-epo.fif": "196 epochs are copies of others"}
