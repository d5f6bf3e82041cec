import mne
import numpy as np
import pytest

from bci_cvc import ERPFeatures
from bci_cvc.datasets import simulate_erp
from tests.helpers import assert_close


def test_listed_windows_are_means_over_half_open_ranges(epochs):
    features = ERPFeatures([(0.0, 0.1), (0.2, 0.3)], picks=["Cz"])
    data = epochs.get_data("Cz")[:, 0]
    assert_close(features.fit_transform(epochs), np.column_stack([data[:, 5:10].mean(1), data[:, 15:20].mean(1)]))
    assert features.get_feature_names_out().tolist() == ["Cz 0-100 ms", "Cz 200-300 ms"]


def test_default_windows_are_40_ms_and_at_most_25():
    assert np.diff(ERPFeatures().fit(simulate_erp(4, 2)).windows_[0]) == pytest.approx(0.04)
    long = mne.EpochsArray(np.ones((2, 1, 300)), mne.create_info(1, 100, "eeg"))
    assert ERPFeatures().fit_transform(long).shape == (2, 25)


def test_epochs_lists_and_arrays_give_the_same(epochs):
    expected = ERPFeatures().fit_transform(epochs[:5])
    assert_close(ERPFeatures().fit_transform([epochs[k] for k in range(5)]), expected)
    assert_close(ERPFeatures(times=epochs.times).fit_transform(epochs.get_data()[:5]), expected)


def test_lazy_epochs_are_read_in_chunks_and_stay_lazy(epochs, tmp_path, monkeypatch):
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    lazy, sizes, read = mne.read_epochs(tmp_path / "a-epo.fif", preload=False), [], mne.BaseEpochs.get_data
    expected = ERPFeatures().fit_transform(epochs)
    monkeypatch.setattr("bci_cvc.epochs._gate._CHUNK_FLOATS", 10 * 6 * 26)
    monkeypatch.setattr(mne.BaseEpochs, "get_data", lambda *a, **k: sizes.append(len(out := read(*a, **k))) or out)
    assert_close(ERPFeatures().fit_transform(lazy), expected)
    assert max(sizes) == 10
    assert not lazy.preload


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"windows": [(0.3, 0.9)]}, "outside the epoch.*-0.1 to 0.4"),
        ({"windows": [(200, 300)]}, "in seconds"),
        ({"windows": [(0.3, 0.2)]}, "start < stop"),
        ({"windows": [(0.201, 0.202)]}, "no sample"),
        ({"windows": 100}, "at most 21"),
        ({"tmax": 2}, "outside the epoch"),
        ({"picks": ["Czz"]}, "Did you mean 'Cz'"),
    ],
)
def test_wrong_options_say_what_to_do(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        ERPFeatures(**options).fit(epochs)


def test_seconds_need_a_time_axis(epochs):
    with pytest.raises(ValueError, match=r"times=epochs\.times"):
        ERPFeatures([(0.1, 0.2)]).fit(epochs.get_data())
