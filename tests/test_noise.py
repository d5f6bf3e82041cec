import numpy as np
import pytest

from bci_cvc import ElectrodeNoise
from tests.helpers import assert_close, make_epochs


def added(epochs, kind, **options):
    return (ElectrodeNoise(7, "Cz", kind=kind, line_freq=10, **options).apply(epochs).get_data() - epochs.get_data())[
        :, 1
    ]


@pytest.mark.parametrize("kind", ["white", "offset", "pink", "drift", "line", "pop"])
def test_sigma_is_the_measured_size(epochs, kind):
    assert np.sqrt(np.mean(added(epochs, kind) ** 2)) == pytest.approx(7 * epochs.get_data("Cz").std(), rel=1e-9)
    assert np.sqrt(np.mean(added(epochs, kind, unit="uV") ** 2)) == pytest.approx(7e-6, rel=1e-9)


def test_each_kind_has_its_shape():
    epochs = make_epochs(600)

    def power(kind):
        return np.mean(np.abs(np.fft.rfft(added(epochs, kind)[:, :25])) ** 2, axis=0)  # bins of 2 Hz

    assert power("white")[1:].max() < 1.4 * power("white")[1:].min()
    assert power("offset")[1:].sum() < 1e-20 * power("offset")[0]
    assert 2.5 < power("pink")[2] / power("pink")[8] < 6
    assert power("drift")[2] / power("drift")[8] > 8
    assert power("line")[5] > 0.99 * power("line").sum()
    steps = np.abs(np.diff(added(epochs, "pop"))) > 1e-9
    assert np.bincount(steps.sum(axis=1)).tolist() == [540, 60]
    assert not ElectrodeNoise(1, "Cz", kind="flat").apply(epochs).get_data("Cz").any()


def test_the_input_and_other_channels_stay_bit_for_bit(epochs):
    before = epochs.get_data().copy()
    noisy = ElectrodeNoise(10, 2).apply(epochs, random_state=3).get_data()
    assert np.array_equal(epochs.get_data(), before)
    assert (noisy != before).any(axis=(0, 2)).sum() == 2
    assert np.array_equal(ElectrodeNoise(10, 2).apply(epochs, random_state=3).get_data(), noisy)
    assert not np.array_equal(ElectrodeNoise(10, 2).apply(epochs, random_state=4).get_data(), noisy)


def test_the_reference_is_mnes(epochs):
    epochs.info["bads"] = ["Oz"]
    expected = ElectrodeNoise(10).apply(epochs).set_eeg_reference().get_data()
    assert_close(ElectrodeNoise(10, rereference=True).apply(epochs).get_data(), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": -1}, "at least 0"),
        ({"channels": ["Czz"]}, "Did you mean 'Cz'"),
        ({"channels": 9}, "more than the 6"),
        ({"kind": "line"}, "Nyquist"),
        ({"kind": "pinkk"}, "Did you mean 'pink'"),
    ],
)
def test_mistakes_are_explained(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        ElectrodeNoise(**{"sigma": 1, **options}).apply(epochs)
