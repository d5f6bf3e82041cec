"""A simulated person, and ways to stream a recording."""

from functools import cache

import numpy as np

from bci_cvc import ERPClassifier, Speller, StreamDecoder, load_epochs
from bci_cvc.datasets import simulate_speller

START = 81_234.5  # LSL's clock counts from the computer's start


@cache
def recording(text, sfreq=100, n_repetitions=4):
    """With an offset of up to 30 mV in each channel, as amplifiers have."""
    raw, flashes = simulate_speller(text, sfreq=sfreq, n_repetitions=n_repetitions, effect=2.0)
    raw[:, :] = raw.get_data() + np.linspace(-0.03, 0.03, len(raw.ch_names))[:, None]
    return raw, flashes


@cache
def classifier(estimator="spatiotemporal"):
    return ERPClassifier(estimator).fit(load_epochs(recording("LEARN")[0], causal=True))


@cache
def speller():
    raw, flashes = recording("LEARN", n_repetitions=8)
    return Speller(None).fit(load_epochs(raw, causal=True, metadata=flashes))


def play(model, raw, markers, *, samples=None, times=None, chunks=(13,), delay=0.0, due=None, **options):
    """Stream a recording, or other samples and times in its place. Returns the decisions, notices and decoder.

    Markers are pairs of a time and a value. Each is given with the first chunk that ends ``delay`` after it, or else
    that holds its ``due`` sample.
    """
    samples = raw.get_data() if samples is None else samples
    times = raw.times if times is None else times
    if due is None:
        due = np.searchsorted(times, np.array([time for time, _ in markers]) + delay)
    notices, decisions = [], []
    stream = StreamDecoder(model, raw.ch_names, raw.info["sfreq"], report=notices.append, **options)
    waiting = sorted(zip(due, markers, strict=True), key=lambda pair: pair[0])[::-1]
    stops = np.cumsum(np.resize(chunks, len(times)))
    start = 0
    for stop in [*stops[stops < len(times)], len(times), len(times) + 1]:
        while waiting and waiting[-1][0] < stop:
            time, value = waiting.pop()[1]
            stream.mark(START + time, value)
        decisions += stream.push(samples[:, start:stop], START + times[start:stop])
        start = stop
    return decisions, notices, stream


def events_of(raw):
    return list(zip(raw.annotations.onset, raw.annotations.description, strict=True))


def values_of(decisions):
    return np.array([decision.decision_value for decision in decisions])


def kinds_of(notices):
    return {notice.kind for notice in notices}
