"""A model treats whatever it is given as its training epochs were treated."""

import io

import mne
import numpy as np
import pandas as pd
import pytest

from bci_cvc import ERPClassifier, ERPFeatures, load, load_epochs
from tests.helpers import assert_close, make_raw


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    """Two sessions from an amplifier with offsets, whose header tells of its own high-pass."""
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        raw = make_raw(seed=seed).filter(2, None, method="iir")
        offsets = 1e-3 * np.random.default_rng(seed).standard_normal((6, 1))
        raw[:, :] = raw.get_data() + offsets
        raw.save(f"{seed}_raw.fif", fmt="double")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--band none 20 --baseline none 0", {"band": (None, 20), "baseline": (None, 0)}),
        ("--reference average --resample 40", {"reference": "average", "resample": 40}),
        ("--reference C3 C4 --causal --tmax 0.6", {"reference": ["C3", "C4"], "causal": True, "tmax": 0.6}),
    ],
)
def test_every_route_gives_the_predictions_of_epochs_made_alike(cli, flags, options):
    load_epochs("0_raw.fif", **options).save("0-epo.fif", fmt="double")
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif", **options)[:])
    expected = model.predict_proba(load_epochs("1_raw.fif", **options))[:, 1]
    model.save("model")
    for given in ("1_raw.fif", mne.io.read_raw_fif("1_raw.fif"), load_epochs("1_raw.fif", **model.recording_)):
        assert_close(load("model").predict_proba(given)[:, 1], expected)
    for training in (f"0_raw.fif {flags}", "0-epo.fif"):
        assert cli(f"fit {training} --estimator lw -o model")[0] == 0
        _, out, err = cli("predict model 1_raw.fif")
        assert_close(pd.read_csv(io.StringIO(out))["probability_target"], expected, 1e-5)
        assert err == ""


def own_epochs(seed, reference, crop):
    raw = mne.io.read_raw_fif(f"{seed}_raw.fif", preload=True).filter(2, 20)
    if reference == "projector":
        raw.set_eeg_reference(projection=True)
    else:
        raw.set_eeg_reference(reference)
    return mne.Epochs(raw, tmin=-0.2, tmax=0.6, baseline=(None, 0), preload=True).crop(crop)


@pytest.mark.parametrize("reference", ["average", "projector", ["Fz"], ["C3", "C4"]], ids=str)
@pytest.mark.parametrize("crop", [None, 0.1])
def test_the_steps_of_epochs_from_mne_are_read_off_them(reference, crop):
    model = ERPClassifier("lw").fit(own_epochs(0, reference, crop))
    expected = model.decision_function(own_epochs(1, reference, crop))
    assert_close(model.decision_function("1_raw.fif"), expected, 1e-6)


def test_epochs_get_the_reference_and_baseline_that_they_lack():
    options = {"band": (None, 20), "reference": "average", "baseline": (None, 0)}
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif", **options))
    expected = model.decision_function("1_raw.fif")
    for other in ({}, {"reference": ["Pz"]}, {"baseline": (0.2, 0.4)}):
        epochs = load_epochs("1_raw.fif", band=(None, 20), **other)
        before = epochs.get_data()
        assert_close(model.decision_function(epochs), expected)
        assert np.array_equal(epochs.get_data(), before)


def test_an_average_is_over_the_channels_of_training():
    options = {"channels": ["Fz", "Cz", "Pz"], "reference": "average"}
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif", **options))
    expected = model.decision_function(load_epochs("1_raw.fif", **options))
    assert_close(model.decision_function(load_epochs("1_raw.fif", reference="average")), expected)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"band": (1, 10)}, "filtered to"),
        ({"causal": True}, "causally"),
        ({"baseline": (None, 0)}, "baseline correction"),
        ({"reference": "average"}, "re-referenced"),
    ],
    ids=str,
)
def test_what_cannot_be_undone_is_reported(other, message):
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif"))
    with pytest.warns(UserWarning, match=message):
        model.predict(load_epochs("1_raw.fif", **other))


def test_a_reference_that_cannot_be_told_is_reported():
    model = ERPClassifier("lw").fit(own_epochs(0, ["C3", "C4"], None).drop_channels(["C3", "C4"]))
    with pytest.warns(UserWarning, match="name it in reference"):
        model.predict("1_raw.fif")
    named = model.read("1_raw.fif", reference=["C3", "C4"])
    assert_close(model.decision_function(named), model.decision_function(own_epochs(1, ["C3", "C4"], None)), 1e-6)


def from_mne(seed, band=(2, 20), reference=None, **options):
    raw = mne.io.read_raw_fif(f"{seed}_raw.fif", preload=True).filter(*band)
    if reference:
        raw.set_eeg_reference(reference)
    return mne.Epochs(raw, tmin=-0.1, tmax=0.8, preload=True, **{"baseline": None} | options)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"reference": "average"}, "re-referenced"),
        ({"baseline": (None, 0)}, "baseline"),
        ({"band": (2, None)}, "filter"),
    ],
    ids=str,
)
def test_epochs_from_mne_that_differ_from_each_other_are_reported(other, message):
    model = ERPClassifier("lw").fit(from_mne(0))
    with pytest.warns(UserWarning, match=message):
        model.predict(from_mne(1, **other))


def test_unfiltered_epochs_from_mne_are_reported_but_a_bare_array_is_not():
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif"))
    unfiltered = mne.Epochs(make_raw(), tmin=-0.1, tmax=0.8, baseline=None, preload=True)
    with pytest.warns(UserWarning, match="were not filtered"):
        expected = model.predict(unfiltered)
    bare = mne.EpochsArray(unfiltered.get_data(), unfiltered.info, tmin=-0.1)
    assert np.array_equal(model.predict(bare), expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda seed: load_epochs(f"{seed}_raw.fif").shift_time(-0.05), "shifted in time"),
        (lambda seed: load_epochs(f"{seed}_raw.fif", causal=True).filter(None, 15), "filtered again"),
        (lambda seed: from_mne(seed, detrend=1), "detrended"),
    ],
)
def test_steps_that_cannot_be_repeated_on_a_recording_are_reported(make, message):
    ERPClassifier("lw").fit(make(0)).save("model")
    load("model").predict(make(1))
    with pytest.warns(UserWarning, match=message):
        load("model").predict("1_raw.fif")


def test_a_rate_that_was_lowered_on_the_epochs_is_repeated():
    model = ERPClassifier("lw").fit(from_mne(0, (2, 10), decim=2))
    assert_close(model.decision_function("1_raw.fif"), model.decision_function(from_mne(1, (2, 10), decim=2)), 1e-6)
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif", band=(2, 10)).resample(20))
    assert model.recording_["resample"] == 20
    assert model.recording_["band"] == [2, 10]


def test_an_average_over_fewer_channels_is_reported():
    model = ERPClassifier("lw", features=ERPFeatures(picks=["Cz", "Pz"]))
    model.fit(load_epochs("0_raw.fif", reference="average"))
    with pytest.warns(UserWarning, match="average reference of training includes Fz"):
        model.predict(mne.io.read_raw_fif("1_raw.fif").pick(["Cz", "Pz"]))


def test_each_part_of_a_list_gets_what_it_lacks():
    options = {"band": (None, 20), "baseline": (None, 0)}
    model = ERPClassifier("lw").fit(load_epochs("0_raw.fif", **options))
    parts = [load_epochs("1_raw.fif", **options), load_epochs("1_raw.fif", band=(None, 20))]
    assert_close(*model.decision_function(parts).reshape(2, -1))


@pytest.mark.parametrize("events", [["a", "b", "rest"], {"a": "a", "b": "b", "rest": "rest"}], ids=str)
def test_events_that_were_left_out_of_training_are_not_cut_later(events):
    raw = make_raw(names=("rest", "a", "b"))
    model = ERPClassifier("lw").fit(load_epochs(raw, events=events)[["a", "b"]])
    assert len(model.predict(raw)) == 40


@pytest.mark.parametrize("channels", [None, ["C3", "C4"]])
def test_projectors_on_one_side_only_are_reported(channels):
    raw = mne.io.read_raw_fif("0_raw.fif")
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1)).save("ssp_raw.fif")
    load_epochs("ssp_raw.fif", channels=channels).save("ssp-epo.fif")
    projected, plain = (ERPClassifier("lw").fit(load_epochs(name)) for name in ("ssp-epo.fif", "0_raw.fif"))
    assert (projected.preprocessing_.also, plain.preprocessing_.also) == (["projected"], [])
    projected.predict("ssp_raw.fif")
    with pytest.warns(UserWarning, match="The training epochs had projectors"):
        projected.predict("1_raw.fif")
    with pytest.warns(UserWarning, match="These epochs had projectors"):
        plain.predict("ssp_raw.fif")
