"""One subject's epochs, made ready for any number of estimators and noise levels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._base.checks import listing
from .._base.parallel import task_rng
from .._base.types import Array
from ..covariance import require_fit_memory
from ..epochs import (
    Sensors,
    Timeline,
    check_present,
    labels_of,
    open_epochs,
    per_epoch,
    pick_channels,
    read_epochs,
    warn_of_artifacts,
    warn_of_copies,
)
from ..noise import Corruption, take_average_reference
from ..options.design import Design
from ..preprocessing import preprocessing_of
from ._decoders import Decoder
from ._feed import Layout
from ._folds import check_auc_is_defined, make_folds
from ._loop import Job
from ._permutation import Shuffler


class Subject:
    """Labels, folds, channels and features. Each is worked out once, so all jobs from one subject are paired."""

    def __init__(self, given: Any, design: Design, decoders: Sequence[Decoder], name: str = "1") -> None:
        self.design, self.name = design, name
        self.epochs = epochs = open_epochs(given)
        self.preprocessing = preprocessing_of(epochs)
        self.labels = labels_of(given, epochs, design.y, design.classes)
        rows, codes = self.labels.rows, self.labels.codes
        self.groups: Array | None = None
        if design.groups is not None:
            values = per_epoch("groups", design.groups, given, epochs)
            check_present("groups", np.where(np.isin(np.arange(len(values)), rows), values.astype(object), 0))
            self.groups = pd.factorize(values[rows])[0]
        self.timeline = Timeline.of(epochs, rows)
        self.folds = make_folds(design.cv, self.labels, self.groups, self.timeline, design.random_state)
        check_auc_is_defined(self.folds, codes, design.scoring)
        self.shuffler = Shuffler.of(codes, self.folds, self.groups) if design.n_permutations else None
        self.sensors = Sensors.of(epochs.info, self._channels_in_use(decoders))
        self.timeline.warn_if_separated(codes)
        self._clean: dict[bytes, Array] = {}
        self._corruption: tuple[int, Corruption] | None = None

    def _channels_in_use(self, decoders: Sequence[Decoder]) -> list[str]:
        """The channels that noise is drawn from and referenced over. A decoder may pick fewer."""
        info = self.epochs.info
        if self.design.picks is not None:
            return pick_channels(info, self.design.picks)
        wanted = {name for decoder in decoders for name in self._picked_by(decoder)}
        return [name for name in info["ch_names"] if name in wanted]

    def _picked_by(self, decoder: Decoder) -> list[str]:
        picked = [name for picks in decoder.picks for name in pick_channels(self.epochs.info, picks)]
        return list(dict.fromkeys(picked))

    def corruption(self, repeat: int) -> Corruption:
        """This repeat's electrodes and noise."""
        assert self.design.noise is not None
        if self._corruption is None or self._corruption[0] != repeat:
            drawn = self.design.noise.draw(self.epochs, self.sensors, self.design.random_state, self.name, repeat)
            self._corruption = repeat, drawn
        return self._corruption[1]

    def job(self, decoder: Decoder, sigma: float = 0.0, repeat: int = 0) -> Job:
        """The cross-validation of one decoder at one level and draw of noise."""
        epochs, names = self.epochs, self.sensors.names
        if self.design.picks is None or any(picks is not None for picks in decoder.picks):
            picked = self._picked_by(decoder)
            names = [name for name in names if name in picked]
            if not names:
                raise ValueError(f"The features pick {listing(picked)}, and picks leaves all of those out.")
        averager = windows = None
        if decoder.features is not None:
            features = clone(decoder.features).set_params(picks=names).fit(epochs)
            averager, windows = features.averager_, features.windows_
            require_fit_memory(len(self.labels.rows), len(names) * len(windows))

        train, test = self._values(averager, sigma, repeat)
        if names != self.sensors.names:
            kept = np.isin(self.sensors.names, names)
            same = train is test
            train = train[:, kept]
            test = train if same else test[:, kept]
        layout = Layout(Sensors.of(epochs.info, names), epochs.info["sfreq"], epochs.tmin, windows)
        if decoder.picks_for_itself:
            layout = replace(layout, recorded=Sensors.of(epochs.info, epochs.ch_names), bads=self._unwanted(names))
        seed = int(task_rng(self.design.random_state, "subject", self.name).integers(2**32))
        return Job(decoder, layout, train, test, self.labels.codes, self.groups, self.folds, seed)

    def _unwanted(self, in_use: list[str]) -> tuple[str, ...]:
        """The channels that a pick by type must leave out: those not in use, and bad ones that ``picks`` lacks."""
        bads = self.epochs.info["bads"] if self.design.picks is None else []
        return tuple(name for name in self.epochs.ch_names if name in bads or name not in in_use)

    def _values(self, averager: Array | None, sigma: float, repeat: int) -> tuple[Array, Array]:
        """Window means or samples, for training and for testing."""
        key, rows = b"" if averager is None else averager.tobytes(), self.labels.rows
        if key not in self._clean:
            first = not self._clean
            self._clean[key] = read_epochs([self.epochs], self.sensors.names, averager, rows)
            if first:
                warn_of_artifacts(self._clean[key], self.sensors, rows)
                warn_of_copies(self._clean[key], rows)
        clean, noise = self._clean[key], self.design.noise
        if noise is None:
            return clean, clean

        # Window means and the average reference are both linear, so only the corrupted channels are redone.
        corruption = self.corruption(repeat)
        samples, noisy = corruption.at(sigma)[rows], clean.copy()
        if sigma:
            positions = [self.sensors.names.index(name) for name in corruption.channels]
            noisy[:, positions] = samples if averager is None else samples @ averager
        if noise.rereference:
            eeg, clean = noise.reference_channels(self.sensors), clean.copy()
            for values in (clean, noisy):
                take_average_reference(values, eeg)
        return (clean if noise.phase == "test" else noisy), (clean if noise.phase == "train" else noisy)
