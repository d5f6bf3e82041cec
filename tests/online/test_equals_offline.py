"""A stream gives what its recording gives."""

import copy
import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import butter, lfilter

from bci_cvc import ERPClassifier, ERPFeatures, StreamDecoder, load_epochs
from tests.helpers import assert_close, make_epochs, make_raw
from tests.online.streams import START, classifier, events_of, kinds_of, play, recording, speller, values_of


@settings(max_examples=12)
@given(chunks=st.lists(st.integers(1, 400), min_size=1, max_size=5), delay=st.floats(-30, 30), seed=st.integers(0, 9))
def test_any_chunking_and_any_order_of_markers(chunks, delay, seed):
    raw, _ = recording("H")
    events = events_of(raw)
    delays = delay + np.random.default_rng(seed).uniform(-2, 2, len(events))
    decisions, notices, _ = play(classifier(), raw, events, chunks=[0, *chunks, 9], delay=delays)
    decisions.sort(key=lambda decision: decision.timestamp)
    assert notices == []
    assert [(decision.timestamp, decision.marker) for decision in decisions] == [(START + t, n) for t, n in events]
    assert_close(values_of(decisions), classifier().decision_function(raw))
    assert [decision.predicted for decision in decisions] == classifier().predict(raw).tolist()


@pytest.mark.parametrize("estimator", ["lw", "spatiotemporal"])
@pytest.mark.parametrize(
    "steps",
    [
        {"baseline": (None, 0), "reference": "average"},
        {"resample": 64, "band": (1, 12)},
        {"resample": 50, "band": None, "baseline": (-0.1, 0), "reference": ["Cz", "Oz"]},
        {"tmin": 0.1, "tmax": 0.7, "band": (None, 15), "baseline": (None, None)},
        {"tmin": -0.6, "tmax": 0.75},
    ],
    ids=str,
)
def test_every_step_of_preprocessing(estimator, steps):
    model = ERPClassifier(estimator).fit(load_epochs(recording("GO", 250)[0], causal=True, **steps))
    raw, _ = recording("H", 250)
    decisions, _, _ = play(model, raw, events_of(raw), chunks=[97])
    assert_close(values_of(decisions), model.decision_function(load_epochs(raw, causal=True, **steps)))


def test_the_filter_is_the_one_that_saved_models_rely_on():
    raw, _ = recording("H", 250)
    samples = raw.get_data() - raw.get_data(stop=1)
    filtered = lfilter(*butter(6, 20, fs=250), lfilter(*butter(1, 0.5, "highpass", fs=250), samples))
    assert_close(load_epochs(raw, causal=True).get_data()[0], filtered[:, 975:1201], 1e-6)


def test_three_classes_and_a_reference_that_is_no_feature():
    steps = {"causal": True, "reference": ["C4"]}
    model = ERPClassifier("lw", features=ERPFeatures(picks=["Pz", "Cz"]), robust=True)
    model.fit(load_epochs(make_raw(names=list("abc")), **steps))
    raw = make_raw(12, names=list("abc"), seed=1)
    decisions, _, _ = play(model, raw, events_of(raw))
    assert_close(values_of(decisions), model.decision_function(raw))
    assert_close([decision.probability for decision in decisions], model.predict_proba(raw).max(axis=1))


def test_channels_are_found_by_name_among_others():
    raw, _ = recording("H")
    other = raw.copy().reorder_channels(raw.ch_names[::-1]).rename_channels(str.upper)
    stream = StreamDecoder(classifier(), ["counter", *other.ch_names], 100)
    for time, name in events_of(raw):
        stream.mark(time, name)
    decisions = stream.push(np.vstack([np.full(raw.n_times, np.nan), other.get_data()]), raw.times)
    assert_close(values_of(decisions), classifier().decision_function(raw))


def test_a_decision_comes_with_the_last_sample_of_its_epoch():
    raw, _ = recording("H")
    samples, stream = raw.get_data(), StreamDecoder(classifier(), raw.ch_names, 100)
    stream.mark(4.003, "flash")
    stream.mark(4.027, "flash")
    chunk, stamp, deciding = np.empty((len(samples), 1)), np.empty(1), []
    for sample in range(500):
        chunk[:, 0], stamp[0] = samples[:, sample], raw.times[sample]  # a driver fills the same arrays again
        deciding += [(sample, decision.decision_value) for decision in stream.push(chunk, stamp)]
    assert [sample for sample, _ in deciding] == [480, 483]
    assert deciding[0][1] == pytest.approx(classifier().decision_function(raw)[0])


def test_a_stream_that_is_longer_than_the_buffer():
    raw = make_raw(150)
    model = ERPClassifier("lw").fit(load_epochs(make_raw(seed=1), causal=True))
    for chunk, delay in [(raw.n_times, 0), (211, 55)]:
        assert_close(
            values_of(play(model, raw, events_of(raw), chunks=[chunk], delay=delay)[0]), model.decision_function(raw)
        )


@pytest.mark.parametrize("chunk", [9, 5000])
def test_adaptation_is_that_of_the_classifier_after_every_25_epochs(chunk):
    raw = recording("HI")[0].copy().apply_function(lambda channel: 2 * channel)
    model, epochs, expected = classifier(), classifier().read(raw), []
    for start in range(0, len(epochs), 25):
        expected += model.decision_function(epochs[start : start + 25]).tolist()
        last, model = model, model.adapt(epochs[start : start + 25])
    unadapted = classifier().decision_function(epochs)
    decisions, _, stream = play(classifier(), raw, events_of(raw), chunks=[chunk], adapt=True)
    assert_close(values_of(decisions), expected)
    assert_close(stream.classifier.coef_, last.coef_)
    assert np.abs(unadapted - expected).max() > 0.1
    assert np.array_equal(classifier().decision_function(epochs), unadapted)
    with pytest.raises(ValueError, match="cannot adapt"):
        StreamDecoder(classifier("lw"), raw.ch_names, 100, adapt=True)


def test_a_speller_adapts_and_spells():
    raw, flashes = recording("EEL", n_repetitions=6)
    decisions, notices, stream = play(speller(), raw, flash_markers(flashes, "ends"), adapt=True)
    assert ("".join(decision.predicted for decision in decisions), notices) == ("EEL", [])
    assert stream.classifier is not speller().classifier_


def flash_markers(flashes, style):
    markers = []
    for selection, own in flashes.groupby("selection"):
        for onset, code in zip(own["onset"], own["stimulus"], strict=True):
            named = json.dumps({"stimulus": code, "selection": selection})
            markers.append((onset, {"numbers": code, "texts": str(code), "ends": code, "json": named}[style]))
        if style == "ends":
            markers.append((own["onset"].max() + 0.01, "selection_end"))
    return markers


@pytest.mark.parametrize("confidence", [0.99, None])
@pytest.mark.parametrize(("style", "delay"), [("numbers", -9), ("texts", 1.5), ("json", 0), ("ends", 3)])
def test_a_speller_gives_the_rows_of_predict(style, delay, confidence):
    def prior(so_far):
        return {symbol: 5 if symbol in so_far else 1 for symbol in speller().layout_}

    model = copy.copy(speller()).set_params(confidence=confidence, prior=prior)
    raw, flashes = recording("EEL", n_repetitions=6)
    expected = model.predict(model.read(raw, metadata=flashes))
    decisions, notices, stream = play(model, raw, flash_markers(flashes, style), delay=delay, chunks=[23])
    decisions += stream.finish()
    assert notices == []
    assert "".join(decision.predicted for decision in decisions) == "EEL"
    assert [decision.selection for decision in decisions] == [0, 1, 2]
    assert [decision.n_flashes for decision in decisions] == expected["n_flashes"].tolist()
    assert_close([decision.probability for decision in decisions], expected["probability"])


def test_a_speller_decides_before_the_flashes_end_and_says_when_nobody_attends():
    model = copy.copy(speller()).set_params(idle=True)
    raw, flashes = recording(("A", None), n_repetitions=10)
    first, idle = play(model, raw, flash_markers(flashes, "numbers"))[0]
    assert (first.predicted, idle.predicted, idle.n_flashes) == ("A", None, 120)
    assert first.n_flashes < 100
    assert first.timestamp == START + flashes["onset"][first.n_flashes - 1]


def test_a_selection_that_is_cut_short_is_concluded_only_on_request():
    raw, flashes = recording("H")
    markers = flash_markers(flashes, "json")[:3]
    assert [decision.n_flashes for decision in play(speller(), raw, markers)[2].finish()] == [3]
    assert [decision.n_flashes for decision in play(speller(), raw, markers, pause=1.0)[0]] == [3]
    _, notices, stream = play(speller(), raw, markers)
    assert stream.finish(conclude=False) == []
    assert kinds_of(notices) == {"skipped_selections"}


def test_models_that_cannot_run_live_are_refused_with_the_remedy():
    raw, _ = recording("H")
    for epochs in (load_epochs(raw), make_epochs()):
        with pytest.raises(ValueError, match=r"load_epochs\(..., causal=True\)"):
            StreamDecoder(ERPClassifier("lw").fit(epochs), epochs.ch_names, 100)
    shifted = load_epochs(raw, causal=True).shift_time(0.05)
    with pytest.raises(ValueError, match="also shifted in time"):
        StreamDecoder(ERPClassifier("lw").fit(shifted), raw.ch_names, 100)
    with pytest.raises(ValueError, match="not fitted"):
        StreamDecoder(ERPClassifier(), raw.ch_names, 100)
    with pytest.raises(TypeError, match="bci_cvc.load"):
        StreamDecoder("model.bcicvc", raw.ch_names, 100)


def test_streams_that_do_not_fit_are_named():
    raw, _ = recording("H")
    with pytest.raises(ValueError, match=f"lacks the model's channels {raw.ch_names[0]}"):
        StreamDecoder(classifier("lw"), raw.ch_names[1:], 100)
    with pytest.raises(ValueError, match="2 channels named"):
        StreamDecoder(classifier(), [*raw.ch_names, raw.ch_names[0]], 100)
    with pytest.raises(ValueError, match="transposing"):
        StreamDecoder(classifier(), raw.ch_names, 100).push(raw.get_data().T, raw.times)
    with pytest.warns(UserWarning, match="250 Hz and the training epochs had 100 Hz"):
        StreamDecoder(classifier(), raw.ch_names, 250)


def test_a_channel_that_the_stream_lacks_is_left_out_as_offline():
    raw = recording("H")[0].copy()
    raw.drop_channels(raw.ch_names[2])
    with pytest.warns(UserWarning, match="The model does without them"):
        decisions, _, _ = play(classifier(), raw, events_of(raw))
    assert_close(values_of(decisions), classifier().decision_function(raw))
