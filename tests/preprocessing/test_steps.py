"""``load_epochs`` against the same steps in MNE and SciPy."""

import mne
import numpy as np
import pytest

from bci_cvc import ElectrodeNoise, ERPClassifier, compare, evaluate, load_epochs
from tests.helpers import CHANNELS, assert_close, make_raw


@pytest.fixture
def file(tmp_path):
    raw = make_raw().apply_function(lambda data: data + 1e-2 * np.arange(6)[:, None], channel_wise=False)
    raw.info["bads"] = ["C4"]
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    return tmp_path / "a_raw.fif"


def with_mne(file, band=(0.5, 20), reference=None, **options):
    raw = mne.io.read_raw_fif(file, preload=True).filter(*band, picks="all")
    if reference is not None:
        raw.set_eeg_reference(reference)
    return mne.Epochs(raw, tmin=-0.1, tmax=0.8, **{"baseline": None} | options, preload=True)


@pytest.mark.parametrize(
    "options",
    [
        {"baseline": (None, 0)},
        {"baseline": (-0.055, 0.033)},
        {"reference": "average"},
        {"reference": ["Cz"]},
        {"reference": ["C3", "Oz"], "baseline": (None, None), "band": (None, 30)},
    ],
    ids=str,
)
def test_reference_and_baseline_are_mnes(file, options):
    ours, theirs = load_epochs(file, **options), with_mne(file, **options)
    assert_close(ours.get_data("eeg"), theirs.get_data("eeg"))
    assert ours.baseline == theirs.baseline


def test_a_file_of_epochs_takes_them_too(file, tmp_path):
    with_mne(file).save(tmp_path / "a-epo.fif", fmt="double")
    options = {"reference": "average", "baseline": (None, 0)}
    assert_close(load_epochs(tmp_path / "a-epo.fif", **options).get_data(), load_epochs(file, **options).get_data())
    assert load_epochs(tmp_path / "a-epo.fif", resample=50).info["sfreq"] == 50
    with pytest.raises(ValueError, match="causal"):
        load_epochs(tmp_path / "a-epo.fif", causal=True)


@pytest.mark.parametrize(("sfreq", "rate"), [(1000, 100), (256, 100), (499.83, 64), (128, 200)])
def test_resampling_keeps_a_slow_wave_in_place_and_lets_no_fast_one_in(sfreq, rate):
    times = np.arange(round(30 * sfreq)) / sfreq
    slow, fast = np.sin(2 * np.pi * 7 * times), np.sin(2 * np.pi * 0.9 * rate * times) * (rate < sfreq / 2)
    raw = mne.io.RawArray([slow + fast], mne.create_info(["Cz"], sfreq, "eeg"))
    onsets = times[round(5 * sfreq) : round(25 * sfreq) : 307]
    epochs = load_epochs(raw.set_annotations(mne.Annotations(onsets, 0, "a")), band=None, resample=rate)
    assert epochs.info["sfreq"] == rate
    assert_close(epochs.get_data()[:, 0], np.sin(2 * np.pi * 7 * (onsets[:, None] + epochs.times)), 0.01)


def test_runs_of_two_rates_are_joined_when_resampled(file, tmp_path):
    make_raw(seed=1).resample(150).save(tmp_path / "b_raw.fif")
    result = evaluate([file, tmp_path / "b_raw.fif"], "lw", reading={"resample": 50})
    assert (len(result.predictions), result.folds["n_purged"].sum()) == (120, 0)
    assert result.roc_auc > 0.9


def test_a_causal_epoch_knows_nothing_of_later_samples_or_of_an_offset():
    raw = make_raw()
    later, offset = raw.copy(), raw.copy().apply_function(lambda channel: channel + 0.03)
    later[:, 1081:] = 1.0  # from the end of the ninth epoch on
    plain = load_epochs(raw, causal=True).get_data()
    assert np.array_equal(load_epochs(later, causal=True).get_data()[:9], plain[:9])
    assert_close(load_epochs(offset, causal=True).get_data(), plain, 1e-6)
    assert np.array_equal(raw.get_data(), make_raw().get_data())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": ["Cx"]}, "not among the channels"),
        ({"reference": ["C4"]}, "marked bad"),
        ({"reference": 3}, "channel names"),
        ({"reference": "average", "channels": ["Cz"]}, "at least two"),
        ({"baseline": (-0.5, 0)}, "within the epoch"),
        ({"baseline": (0.1, 0)}, "earlier time first"),
        ({"baseline": True}, "start, stop"),
        ({"resample": 0}, "above 0"),
        ({"resample": 1}, "leaves nothing"),
        ({"causal": "yes"}, "True or False"),
    ],
    ids=str,
)
def test_bad_options_are_explained(file, options, message):
    with pytest.raises(ValueError, match=message):
        load_epochs(file, **options)


def test_the_methods_text_states_every_step(file):
    reading = {"band": (1, 40), "resample": 50, "reference": ["c3", "Oz"], "baseline": (None, 0), "causal": True}
    for result in (evaluate(file, "lw", reading=reading), compare(file, ["lw"], reading=reading)):
        for step in ("from 1 to 20 Hz with a causal", "resampled to 50 Hz", "mean of C3, Oz", "from -0.1 to 0 s"):
            assert step in result.methods()
    assert "0.5 to 20 Hz according to their header" in evaluate(with_mne(file), "lw").methods()


def test_a_long_recording_is_cut_lazily_with_the_same_results(file, tmp_path, monkeypatch):
    make_raw(seed=1, names=["rest", "nontarget", "target"]).reorder_channels(CHANNELS[::-1]).save(
        tmp_path / "b_raw.fif"
    )
    files, reading = [file, tmp_path / "b_raw.fif"], {"reference": "average", "baseline": (None, 0), "tmax": 1.5}
    options = {"classes": ["nontarget", "target"], "noise": ElectrodeNoise(2), "reading": reading}
    model = ERPClassifier("lw").fit(load_epochs(files, **reading))
    expected = evaluate(files, "lw", **options), model.decision_function(files), model.read(files)

    monkeypatch.setattr("bci_cvc.recordings._cut.MOST_FLOATS_TO_CUT", 0)
    lazy = model.read(files)
    assert not lazy.preload
    assert_close(lazy[[70, 3]].get_data(), expected[2][[70, 3]].get_data(), 1e-3)
    assert_close(lazy["target"].load_data().get_data(), expected[2]["target"].get_data(), 1e-3)
    assert_close(model.decision_function(files), expected[1], 1e-3)
    result = evaluate(files, "lw", **options)
    assert_close(result.predictions["decision"], expected[0].predictions["decision"], 1e-3)
    assert result.folds["n_purged"].tolist() == expected[0].folds["n_purged"].tolist()
