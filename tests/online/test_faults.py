"""The decoder carries on, says what happened, and never decides from an epoch with a hole."""

import numpy as np
import pytest

from bci_cvc import StreamDecoder
from tests.helpers import assert_close
from tests.online.streams import START, classifier, events_of, kinds_of, play, recording, speller, values_of

pytestmark = pytest.mark.filterwarnings("ignore:.*epochs were dropped")


@pytest.fixture
def raw():
    return recording("HI")[0]


def assert_as_in_a_file_without(lost, raw, decisions):
    """The same epochs get the same decisions as in a recording in which those samples are missing."""
    holed = raw.copy()
    holed.annotations.append(lost.start / 100, (lost.stop - lost.start) / 100, "BAD_ACQ_SKIP")
    epochs = classifier().read(holed)
    onsets = np.round(100 * raw.annotations.onset)
    whole = (onsets + 80 < lost.start) | (onsets - 10 >= lost.stop)
    assert [decision.marker for decision in decisions] == raw.annotations.description[whole].tolist()
    assert_close(values_of(decisions), classifier().decision_function(epochs))
    return np.count_nonzero(~whole)


@pytest.mark.parametrize("chunk", [7, 500])
@pytest.mark.parametrize("lost", [slice(700, 701), slice(705, 725), slice(600, 1400)], ids=["one", "some", "unplugged"])
def test_lost_samples(raw, lost, chunk):
    samples, times = np.delete(raw.get_data(), lost, axis=1), np.delete(raw.times, lost)
    decisions, notices, stream = play(classifier(), raw, events_of(raw), samples=samples, times=times, chunks=[chunk])
    assert stream.counts["skipped_markers"] == assert_as_in_a_file_without(lost, raw, decisions)
    assert stream.counts["lost_samples"] == lost.stop - lost.start
    assert kinds_of(notices) == {"lost_samples", "skipped_markers"}


@pytest.mark.parametrize(("value", "rows"), [(np.nan, slice(None)), (np.nan, 2), (np.inf, 5)])
def test_samples_that_are_no_numbers(raw, value, rows):
    samples, lost = raw.get_data(), slice(700, 712)
    samples[rows, lost] = value
    decisions, notices, _ = play(classifier(), raw, events_of(raw), samples=samples)
    assert_as_in_a_file_without(lost, raw, decisions)
    assert kinds_of(notices) == {"not_finite", "skipped_markers"}


def test_a_burst_and_a_drifting_clock_change_nothing(raw):
    times = raw.times * 1.003
    times[800:830] = times[830]  # stamped as they arrive
    markers = [(1.003 * time, name) for time, name in events_of(raw)]
    decisions, notices, _ = play(classifier(), raw, markers, times=times, chunks=[3, 3, 3, 250])
    assert notices == []
    assert_close(values_of(decisions), classifier().decision_function(raw))


@pytest.mark.parametrize("delay", [-5, 0, 30])
@pytest.mark.parametrize("jump", [-1000, -3, -0.3, 0.3, 1000])
def test_a_clock_that_jumps_never_gives_a_marker_other_samples(raw, jump, delay):
    at, onsets = 907, np.round(100 * raw.annotations.onset).astype(int)
    times = raw.times + jump * (np.arange(raw.n_times) >= at)
    markers = [(times[onset], number) for number, onset in enumerate(onsets)]
    decisions, notices, stream = play(classifier(), raw, markers, times=times, chunks=[4], due=onsets + delay)
    decisions += stream.finish()
    assert ("clock_jumps" if jump < 0 else "lost_samples") in kinds_of(notices)
    assert len(decisions) + stream.counts["skipped_markers"] == len(markers)

    cut = raw.copy()
    cut.annotations.append(at / 100, 0, "BAD boundary")
    epochs = classifier().read(cut)
    expected = dict(zip(epochs.events[:, 0], classifier().decision_function(epochs), strict=True))
    assert len(decisions) >= len(expected) - (10 if jump < 0 else 2)  # a time that comes twice is not trusted
    assert_close(values_of(decisions), [expected[onsets[decision.marker]] for decision in decisions])


@pytest.mark.parametrize("fault", ["flat", "loud", "nan"])
def test_an_electrode_that_comes_off_is_named_and_left_out(raw, fault):
    samples, name = raw.get_data(), raw.ch_names[1]
    noise = np.random.default_rng(0).normal(0, 2e-3, raw.n_times - 500)
    samples[1, 500:] = {"flat": samples[1, 499], "loud": noise, "nan": np.nan}[fault]
    decisions, notices, stream = play(classifier(), raw, events_of(raw), samples=samples)
    assert stream.distrusted == decisions[-1].distrusted == (name,)
    assert [notice.message.split()[0] for notice in notices if notice.kind == "failed_electrodes"] == [name]
    without = classifier().decision_function(raw.copy().drop_channels(name))
    assert_close(values_of(decisions)[-40:], without[-40:], 1e-4)


def test_a_linear_model_says_that_it_cannot_leave_an_electrode_out(raw):
    samples = raw.get_data()
    samples[1, 500:] += np.random.default_rng(0).normal(0, 2e-3, raw.n_times - 500)
    _, notices, stream = play(classifier("lw"), raw, events_of(raw), samples=samples)
    assert stream.distrusted == (raw.ch_names[1],)
    assert "cannot leave it out" in notices[0].message


def test_markers_without_samples_block_no_others(raw):
    events = events_of(raw)
    markers = [(-500, "other clock"), (0.02, "too early"), (9000, "far ahead"), *events, (raw.times[-5], "last")]
    due = [100, 100, 100, *np.round(100 * raw.annotations.onset), raw.n_times]
    decisions, notices, stream = play(classifier(), raw, markers, due=due)
    assert_close(values_of(decisions), classifier().decision_function(raw))
    assert stream.finish() == []
    reasons = ["same clock", "begins before", "never came", "never came"]
    assert all(reason in notice.message for reason, notice in zip(reasons, notices, strict=True))


def test_a_speller_ignores_unknown_markers_and_survives_a_gap():
    raw, flashes = recording("EEL", n_repetitions=6)
    markers = list(zip(flashes["onset"], flashes["stimulus"], strict=True))
    markers += [(5.0, strange) for strange in ("blink", 99, "{broken", '{"stimulus": [1]}', "", None, np.nan)]
    samples, times = np.delete(raw.get_data(), slice(600, 620), axis=1), np.delete(raw.times, slice(600, 620))
    decisions, _, stream = play(speller(), raw, markers, samples=samples, times=times)
    assert "".join(decision.predicted for decision in decisions) == "EEL"
    assert stream.counts["unknown_markers"] == 7


def test_a_wrong_rate_is_noticed_through_jitter(raw):
    times = 1.08 * raw.times + np.random.default_rng(0).uniform(0, 5e-4, raw.n_times)
    _, notices, _ = play(classifier(), raw, [], times=times)
    assert [notice.kind for notice in notices] == ["odd_rates"]


def test_microvolts_in_place_of_volts_give_a_warning_and_no_decision(raw):
    stream = StreamDecoder(classifier(), raw.ch_names, 100)
    for time, name in events_of(raw)[:20]:
        stream.mark(START + time, name)
    with pytest.warns(UserWarning, match="push takes volts") as warnings:
        assert stream.push(1e6 * raw.get_data(), START + raw.times) == []
    assert len(warnings) == 1
