"""One subject's epochs, made ready for any number of estimators and noise levels."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._base.checks import listing
from .._base.parallel import task_rng
from .._base.types import Array
from .._base.warnings import warn
from ..covariance import require_fit_memory
from ..decoding import averaging_matrix, overview_windows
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
    warn_of_label_channels,
)
from ..noise import Corruption, take_average_reference
from ..options.design import Design
from ..preprocessing import preprocessing_of
from ._blocks import blocks_of
from ._clumps import Clumps
from ._decoders import Decoder
from ._feed import Layout
from ._folds import (
    check_auc_is_defined,
    from_splitter,
    looks_stratified,
    make_folds,
    plain_folds,
    purged_fold,
    repeats_tests,
    stretches_between_edges,
    warn_of_split_trials,
)
from ._loop import Job
from ._shuffler import Shuffler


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
        self.trials = self.timeline.trials(codes, self.groups)
        self.folds = make_folds(design.cv, self.labels, self.groups, self.timeline, design.random_state)
        check_auc_is_defined(self.folds, codes, design.scoring)
        self.sensors = Sensors.of(epochs.info, self._channels_in_use(decoders))
        self._clean: dict[bytes, Array] = {}
        self._corruption: tuple[int, Corruption] | None = None
        self._artifacts_reported = False

        self._overview = self._read(averaging_matrix(overview_windows(epochs.times), epochs.times))
        self._units, self._clumps = self.dependence(self.groups)
        self.shuffler = self._shuffler() if design.n_permutations else None
        self._warn_of_leaks()

    def dependence(self, groups: Array | None) -> tuple[Array, Clumps]:
        """Within these groups: the units whose epochs share one draw of a label, and how the labels clump in time."""
        codes = self.labels.codes
        trials = self.timeline.trials(codes, groups)
        if trials.max() + 1 < len(codes):  # pieces of trials are dealt with as such
            return trials, Clumps()
        clumps = Clumps.of(self._overview, codes, groups, self.timeline)
        return trials if clumps.streaks is None else clumps.streaks, clumps

    def _warn_of_leaks(self) -> None:
        """Look for what lets noise decode: classes in blocks, trials twice or in pieces, and channels of labels."""
        rows, codes = self.labels.rows, self.labels.codes
        if self._clumps.inflate_score:
            self._clumps.warn()
        else:
            self.timeline.warn_if_separated(codes)
        warn_of_copies(self._overview, codes, self.timeline, self.groups, rows)
        warn_of_split_trials(self.folds, self.trials)
        warn_of_label_channels([self.epochs], self.sensors.names, rows, codes)

    def _read(self, averager: Array | None) -> Array:
        """The clean window means or samples of the channels in use. Each kind is read once."""
        key = b"" if averager is None else averager.tobytes()
        if key not in self._clean:
            self._clean[key] = read_epochs([self.epochs], self.sensors.names, averager, self.labels.rows)
        return self._clean[key]

    def _shuffler(self) -> Shuffler:
        """What the tests against chance draw their labellings from."""
        design, codes = self.design, self.labels.codes
        folds, stretches = self.folds, self._clumps.stretches
        between_edges = stretches_between_edges(folds, codes, self.timeline) if self.groups is None else None
        if between_edges is not None and self._clumps.found and self._units.max() >= 2:
            # Clumped classes pass from fold to fold at times so far apart that few labels would be free to move.
            folds = plain_folds(min(len(folds), self._units.max()), self.timeline)
        elif between_edges is not None and not self._clumps.found and self.timeline.drifts(self._overview):
            stretches = between_edges  # only then does it matter where a label lies
        shuffler = Shuffler.of(codes, folds, self.groups, self._units, stretches)
        if folds is not self.folds:
            shuffler = replace(shuffler, folds=folds)
        shuffler.warn_if_powerless()
        if not (shuffler.crosses_folds and repeats_tests(self.folds)):
            return shuffler
        # Stratified folds balance the true labels and no others, so the test gets folds that were made for a shuffle.
        shuffled = shuffler.draw(1, task_rng(design.random_state, "folds of the test"))[0]
        splits = from_splitter(design.cv, shuffled, self.groups, design.random_state)
        folds = [purged_fold(train, test, self.timeline) for train, test in splits]
        if any(not np.array_equal(new.test, own.test) for new, own in zip(folds, self.folds, strict=False)):
            return replace(shuffler, folds=folds)
        if design.scoring != "roc_auc" and looks_stratified(self.folds, codes):
            warn(
                "These splits seem to be stratified by the true labels, which the permuted ones cannot be, so the p "
                "of an accuracy may be too small. Pass the splitter itself as cv, not a list of its splits."
            )
        return shuffler

    @cached_property
    def blocks(self) -> Array:
        """For each of the folds' predictions, the block within which it may depend on others."""
        return blocks_of(self.folds, self.labels.codes, self.groups, self._units, self.timeline)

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
        decoder.warn_if_indices_shift(names, epochs.ch_names)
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
        decoder = decoder.for_classes(self.labels.classes, self.labels.counts)
        return Job(decoder, layout, train, test, self.labels.codes, self.groups, self.folds, seed)

    def _unwanted(self, in_use: list[str]) -> tuple[str, ...]:
        """The channels that a pick by type must leave out: those not in use, and bad ones that ``picks`` lacks."""
        bads = self.epochs.info["bads"] if self.design.picks is None else []
        return tuple(name for name in self.epochs.ch_names if name in bads or name not in in_use)

    def _values(self, averager: Array | None, sigma: float, repeat: int) -> tuple[Array, Array]:
        """Window means or samples, for training and for testing."""
        clean, rows, noise = self._read(averager), self.labels.rows, self.design.noise
        if not self._artifacts_reported:
            self._artifacts_reported = True
            warn_of_artifacts(clean, self.sensors, rows)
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
