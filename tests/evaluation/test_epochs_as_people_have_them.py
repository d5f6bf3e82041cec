import mne
import numpy as np
import pandas as pd
import pytest

from bci_cvc import ERPClassifier, ERPFeatures, evaluate
from bci_cvc.datasets import simulate_erp
from tests.helpers import assert_close, make_epochs, make_raw, with_data

both = pytest.mark.parametrize("name", ["cvc", "spatiotemporal"])


def decisions(*arguments, **options):
    return evaluate(*arguments, **options).predictions["decision"].to_numpy()


def test_stim_eog_misc_and_bad_channels_are_left_out():
    epochs = make_epochs(200, effect=0, types=["stim", "eog", "misc", "eeg", "eeg", "eeg"])
    epochs._data[:, :4] += epochs.events[:, 2, None, None]
    epochs.info["bads"] = ["Oz"]
    result = evaluate(epochs)
    assert result.channels == ["C3", "C4"]
    assert result.roc_auc < 0.62
    with pytest.warns(UserWarning, match="stim channel Fz"):
        assert evaluate(epochs, picks=["Fz", "C3"]).roc_auc == 1


@both
@pytest.mark.parametrize("referenced", [False, True])
def test_eeg_mixed_with_meg(name, referenced):
    same, mixed = make_epochs(), make_epochs(types=["mag", "grad", "eeg", "eeg", "eeg", "eeg"])
    for epochs in (same, mixed):
        epochs._data[:, 2:] -= referenced * epochs._data[:, 2:].mean(axis=1, keepdims=True)
    mixed._data[:, :2] *= np.array([1e-8, 1e-7])[:, None]
    assert_close(decisions(mixed, name), decisions(same, name), 1e-5)


@pytest.mark.parametrize("name", ["cvc", "cvc_fast", "nls", "aoc", "ppca", "fa", "toeplitz", "spatiotemporal"])
@pytest.mark.parametrize("loss", ["average reference", "component removed", "interpolated", "flat"])
def test_rank_loss_also_in_single_precision(name, loss, tmp_path):
    epochs = simulate_erp(200, 8, effect=2.5, sfreq=50).crop(0.2, 0.5)
    if loss == "average reference":
        epochs.set_eeg_reference()
    elif loss == "component removed":
        mixing = np.random.default_rng(0).standard_normal((8, 8)) + 4 * np.eye(8)
        epochs = with_data(epochs, mixing[:, :-1] @ np.linalg.inv(mixing)[:-1] @ epochs.get_data())
    elif loss == "interpolated":
        epochs.info["bads"] = ["C3"]
        epochs.interpolate_bads(origin=(0, 0, 0.04))
    else:
        epochs._data[:, 2] = 3e-6
    epochs.save(tmp_path / "a-epo.fif", fmt="single")
    exact, rounded = evaluate(epochs, name, cv=3), evaluate(mne.read_epochs(tmp_path / "a-epo.fif"), name, cv=3)
    assert exact.roc_auc > 0.9
    assert_close(rounded.predictions["decision"], exact.predictions["decision"], 1e-2)


@pytest.fixture
def lazy():
    raw = make_raw()
    raw._data[0, [520, 1730, 4410]] = 1
    events, event_id = mne.events_from_annotations(raw)
    return mne.Epochs(raw, events, event_id, -0.1, 0.6, baseline=None, reject={"eeg": 0.1}, preload=False)


def test_lazy_epochs_keep_their_labels_and_stay_unchanged(lazy):
    expected = decisions(lazy.copy().load_data())
    assert len(expected) == 57
    assert_close(decisions(lazy), expected)
    assert_close(decisions(lazy, y=lazy.events[:, 2]), expected)
    assert (lazy.preload, len(lazy.events)) == (False, 60)


@pytest.mark.parametrize("argument", ["y", "groups"])
def test_a_wrong_length_mentions_dropped_epochs(lazy, argument):
    with pytest.raises(ValueError, match=f"{argument} has 60 values.*57 epochs.*dropped"):
        evaluate(lazy.load_data(), **{argument: np.arange(60) % 5})


@pytest.fixture
def tagged():
    return make_epochs(120, names=["visual/target", "visual/standard", "audio/target", "button"])


def test_tags_select_classes_and_other_events_are_left_out(tagged):
    result = evaluate(tagged, classes=["target", "standard"])
    assert result.classes == ["target", "standard"]
    assert result.confusion_matrix.sum(axis=1).tolist() == [60, 30]
    assert set(tagged.events[result.predictions["epoch"], 2]) == {1, 2, 3}
    merged = evaluate(tagged, classes={"x": ["visual/target", "audio/target"], "y": "visual/standard"})
    assert merged.roc_auc == result.roc_auc


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": ["traget", "standard"]}, "matches no epoch.*button"),
        ({"classes": ["target", "visual"]}, "in two classes"),
        ({"classes": ["button"]}, r"only one class: button \(30\)"),
        ({"y": np.arange(120) < 3}, r"5 folds.*True \(3\)"),
        ({"y": "condition"}, "not a column"),
        ({"y": np.where(np.arange(120) == 7, np.nan, np.arange(120) % 2)}, "missing.*7"),
        ({"scoring": "auc"}, "roc_auc"),
        ({"cv": 1}, "at least 2"),
    ],
)
def test_unusable_labels_and_options_are_explained(tagged, options, message):
    with pytest.raises(ValueError, match=message):
        evaluate(tagged, **options)


def test_labels_from_metadata(epochs):
    epochs.metadata = pd.DataFrame({"condition": np.where(epochs.events[:, 2] == 1, "left", "right")})
    assert_close(decisions(epochs, y="condition"), decisions(epochs))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_located(epochs, value):
    epochs._data[17, 2, 12] = value
    with pytest.raises(ValueError, match="epoch 17, channel Pz"):
        evaluate(epochs)


def test_a_raw_is_not_epochs():
    with pytest.raises(TypeError, match=r"Raw.*mne\.Epochs"):
        evaluate(make_raw())


def test_gross_artifacts_are_named(epochs):
    epochs._data[11] *= 100
    epochs._data[:, 3] *= 100
    with pytest.warns(UserWarning, match="Gross artifacts") as caught:
        result = evaluate(epochs)
    assert [str(warning.message) for warning in caught] == result.warnings
    assert "channel Oz" in result.warnings[0]
    assert "epoch 11 " in result.warnings[1]


def test_oversampled_epochs_warn_since_noise_then_decodes():
    with pytest.warns(UserWarning, match=r"30 epochs are copies.*90 = 0"):
        evaluate(make_epochs(effect=0)[np.r_[:90, :30]])


def test_a_model_knows_its_channels_in_another_spelling(epochs):
    classifier = ERPClassifier("lw").fit(epochs)
    respelled = epochs.copy().rename_channels({"Fz": "Fz..", "Cz": "EEG CZ-REF", "Pz": "pz"})
    assert_close(classifier.decision_function(respelled), classifier.decision_function(epochs))
    respelled.info["bads"] = ["pz"]
    with pytest.raises(ValueError, match="channels Pz, which are missing or marked bad"):
        classifier.predict(respelled)


def test_a_spelling_that_fits_two_channels_fits_neither(epochs):
    classifier = ERPClassifier("lw", features=ERPFeatures(picks=["Fz", "Cz"])).fit(epochs)
    with pytest.raises(ValueError, match="channels Cz, which are missing"):
        classifier.predict(epochs.copy().rename_channels({"Cz": "CZ", "Pz": "Cz."}))


@pytest.mark.parametrize(("fitted", "given"), [(256, 250), (256, 500), (512, 500), (128, 250), (250, 256)])
def test_windows_fit_epochs_whose_end_was_rounded_at_another_rate(fitted, given):
    def ones(rate):
        return mne.EpochsArray(np.ones((2, 1, round(0.8 * rate) + 1)), mne.create_info(1, rate, "eeg"))

    assert_close(ERPFeatures().fit(ones(fitted)).transform(ones(given)), np.ones((2, 20)))
