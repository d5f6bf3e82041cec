"""Timestamps as amplifiers and their drivers make them."""

import numpy as np
import pytest

from bci_cvc.online._clock import Clock

RATE = 500


def follow(stamps, chunk=37):
    """Each released sample's time, and the jump before each sample that has one."""
    clock, times, jumps = Clock(1, RATE), [], {}
    for start in range(0, len(stamps), chunk):
        part = stamps[start : start + chunk]
        for stretch in clock.take(start + np.arange(len(part))[None], part):
            if stretch.jump:
                jumps[int(stretch.samples[0, 0])] = stretch.jump
            times.append(stretch.times)
    return np.concatenate(times), jumps


def true_times(seconds=60, rate=499.83):
    return 81_234.5 + np.arange(seconds * RATE) / rate


def by_chunk(true, size, delays):
    """As LSL stamps a chunk: its last sample with the time of sending, the others back from that."""
    ends = true[size - 1 :: size]
    return ((ends + delays(len(ends)))[:, None] - np.arange(size)[::-1] / RATE).ravel()


JITTERS = {
    "each sample": lambda true, rng: true + rng.normal(0, 0.002, len(true)),
    "slight": lambda true, rng: true + rng.uniform(-0.0004, 0.0004, len(true)),
    "whole milliseconds": lambda true, rng: true.round(3),
    "chunks": lambda true, rng: by_chunk(true, 20, lambda n: rng.normal(0, 0.002, n)),
    "bluetooth": lambda true, rng: by_chunk(true, 10, lambda n: rng.exponential(0.004, n) - 0.004),
}


@pytest.mark.parametrize("rate", [499.83, 503, 495])
def test_a_drifting_clock_is_taken_as_it_is(rate):
    true = true_times(rate=rate)
    true += 0.003 * np.sin(true / 5)
    times, jumps = follow(true)
    assert jumps == {}
    np.testing.assert_array_equal(times, true)


@pytest.mark.parametrize("kind", JITTERS)
@pytest.mark.parametrize("seed", range(3))
def test_jitter_is_smoothed_and_is_no_gap(kind, seed):
    true = true_times(30)
    times, jumps = follow(JITTERS[kind](true, np.random.default_rng(seed)))
    assert jumps == {}
    assert len(true) - len(times) < 0.1 * RATE
    assert np.abs(times - true[: len(times)])[8 * RATE :].max() < 0.002


@pytest.mark.parametrize("kind", JITTERS)
def test_lost_samples_are_found_in_jitter(kind):
    stamps = JITTERS[kind](true_times(30), np.random.default_rng(0))
    n_lost = 1 if kind in ("slight", "whole milliseconds") else 20
    _, jumps = follow(np.delete(stamps, np.s_[10_000 : 10_000 + n_lost]))
    assert list(jumps) == [10_000]


@pytest.mark.parametrize("lost", [[3], [5000], [5000, 5010, 5011], list(range(5000, 9000))])
def test_every_lost_sample_of_a_steady_clock_is_counted(lost):
    true = np.delete(true_times(), lost)
    times, jumps = follow(true)
    assert round(sum(jumps.values()) * 499.83) == len(lost)
    np.testing.assert_allclose(times, true, rtol=0, atol=1e-6)


def test_a_burst_that_is_stamped_on_arrival_and_a_wild_timestamp_lose_nothing():
    true = true_times()
    stamps = true.copy()
    stamps[5000:5150] = true[5150]
    stamps[9000] = 0
    times, jumps = follow(stamps)
    assert jumps == {}
    np.testing.assert_allclose(times, true, rtol=0, atol=1e-4)


def test_the_jitter_of_long_chunks_is_learned():
    rng = np.random.default_rng(0)
    _, jumps = follow(by_chunk(true_times(120), RATE, lambda n: rng.normal(0, 0.003, n)))
    assert len([sample for sample in jumps if sample > 20 * RATE]) <= 3


def test_whole_milliseconds_at_256_hz_are_not_taken_for_250_hz():
    true, clock = 1000 + np.arange(5000) / 256, Clock(1, 256)
    stretches = list(clock.take(np.zeros((1, 5000)), true.round(3)))
    assert not any(stretch.jump for stretch in stretches)
    np.testing.assert_allclose(np.concatenate([stretch.times for stretch in stretches]), true, rtol=0, atol=6e-4)


def test_chunking_changes_nothing():
    stamps = JITTERS["bluetooth"](true_times(12), np.random.default_rng(1))
    stamps[3000:] += 0.2
    stamps[4000:] -= 7
    times, jumps = follow(stamps, 500)
    assert list(jumps) == [3000, 4000]
    for chunk in (1, 7):
        other_times, other_jumps = follow(stamps, chunk)
        assert other_jumps == pytest.approx(jumps, abs=1e-6)
        np.testing.assert_allclose(other_times, times, rtol=0, atol=1e-6)


@pytest.mark.parametrize("factor", [1000, 2, 256 / 250])
def test_timestamps_that_contradict_the_rate_are_refused(factor):
    with pytest.raises(ValueError, match="Correct the rate, and give timestamps in seconds"):
        follow(true_times(2) * factor)
