"""ERP features: the mean amplitude of each channel in each time window."""

from collections import defaultdict
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..epochs import Sensors, as_signals, average, check_finite, pick_channels, pick_indices, read_epochs
from ..recordings import standard_name
from ._windows import MOST_OF_EPOCH, averaging_matrix, place_windows, sample_step, share_after_event


class ERPFeatures(TransformerMixin, BaseEstimator):
    """Mean amplitude per channel and time window.

    It takes Epochs, a list of Epochs, or an array of shape (n_epochs, n_channels, n_times), and gives
    (n_epochs, n_channels * n_windows), with each channel's windows side by side. ``fit`` reads only the
    channels and times, and learns nothing from the signal.

    Parameters
    ----------
    windows : int, list of (start, stop) or None
        A count of equal windows from ``tmin`` to ``tmax``; or their limits in seconds, ``start <= t < stop``;
        or ``None``: 40 ms each, widened so that there are at most 25.
    tmin, tmax : float or None, default 0.0 and None
        The range that the windows tile, ends included. ``None`` is the epoch's own limit. If the default range
        leaves out most of the epoch, a warning says so.
    picks : str, list or None
        Channel names, types or indices. ``None`` takes the good channels that measure the brain.
    times : array-like of shape (n_times,) or None
        The time axis of array input, in seconds. Without it the windows tile all samples.

    Attributes
    ----------
    windows_ : ndarray of shape (n_windows, 2)
        In seconds; in samples for an array without ``times``.
    channels_ : list of str
        For arrays, the channels' indices as text.

    Examples
    --------
    >>> X = np.arange(8.0).reshape(1, 2, 4)
    >>> ERPFeatures(windows=2).fit_transform(X)
    array([[0.5, 2.5, 4.5, 6.5]])
    """

    def __init__(
        self,
        windows: int | Sequence[tuple[float, float]] | None = None,
        *,
        tmin: float | None = 0.0,
        tmax: float | None = None,
        picks: Any = None,
        times: ArrayLike | None = None,
    ) -> None:
        self.windows = windows
        self.tmin = tmin
        self.tmax = tmax
        self.picks = picks
        self.times = times

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fix the channels and the windows."""
        signals = as_signals(X)
        self.sensors_: Sensors | None = None
        if isinstance(signals, np.ndarray):
            self.n_channels_in_ = signals.shape[1]
            self.positions_ = pick_indices(self.picks, self.n_channels_in_)
            self.channels_ = [str(position) for position in self.positions_]
            self.times_ = self._array_times(signals.shape[2])
        else:
            info = signals[0].info
            self.n_channels_in_ = len(info["ch_names"])
            self.channels_ = pick_channels(info, self.picks)
            self.positions_ = np.array([info["ch_names"].index(name) for name in self.channels_])
            self.sensors_ = Sensors.of(info, self.channels_)
            self.times_ = signals[0].times.copy()
        self.windows_ = place_windows(self.windows, self.times_, self.tmin, self.tmax)
        self.averager_ = averaging_matrix(self.windows_, self.times_)
        self._warn_if_most_is_left_out()
        return self

    def _warn_if_most_is_left_out(self) -> None:
        """The default range suits epochs that follow a stimulus, and not those that lead up to a response."""
        range_is_default = self.tmin == 0 and self.tmax is None and not self._lists_windows()
        share = share_after_event(self.times_)
        if range_is_default and share < MOST_OF_EPOCH:
            warn(
                f"The features' windows start at tmin=0 s, and leave out {1 - share:.0%} of the epoch, which runs "
                f"from {self.times_[0]:.3g} to {self.times_[-1]:.3g} s. To use all of it, pass "
                "features=ERPFeatures(tmin=None); if this range is meant, give tmax as well."
            )

    def _lists_windows(self) -> bool:
        return self.windows is not None and not isinstance(self.windows, Integral)

    def _array_times(self, n_times: int) -> Array:
        if self.times is None:
            if self._lists_windows() or self.tmin or self.tmax is not None:
                raise ValueError(
                    "An array has no time axis, so windows, tmin and tmax in seconds cannot be placed. "
                    "Pass ERPFeatures(times=epochs.times), or give Epochs."
                )
            return np.arange(float(n_times))
        times = np.array(self.times, dtype=np.float64)
        if times.shape != (n_times,) or not np.all(np.diff(times) > 0):
            raise ValueError(
                f"times must rise, with one value for each of the array's {n_times} samples, but its shape is "
                f"{times.shape}. Pass the times of the epochs that the array came from."
            )
        return times

    def transform(self, X: Any) -> Array:
        """The features. Channels of Epochs are matched by name, and windows by time."""
        check_is_fitted(self)
        means, _ = self.window_means(X, allow_missing=False)
        return means.reshape(len(means), -1)

    def window_means(self, X: Any, allow_missing: bool) -> tuple[Array, Array | None]:
        """Features of shape (n_epochs, n_channels, n_windows), and the mask of absent channels, if any."""
        signals = as_signals(X)
        if isinstance(signals, np.ndarray):
            return check_finite(average(self._picked(signals), self.averager_), self.channels_), None
        if self.sensors_ is None:
            raise ValueError(
                "The model was fitted on an array, so it cannot match channels by name. Pass an array here too, "
                "with the same channels, times and unit, or fit on Epochs."
            )
        averager = averaging_matrix(self.windows_, signals[0].times, sample_step(self.times_))
        spellings = _as_spelled_in(signals[0].ch_names, self.channels_)
        missing = self._missing(spellings, signals[0].info, allow_missing)
        present = [name for name, absent in zip(spellings, missing, strict=True) if not absent]
        means = read_epochs(signals, present, averager)
        if not missing.any():
            return means, None
        padded = np.zeros((len(means), len(missing), means.shape[2]))
        padded[:, ~missing] = means
        return padded, missing

    def _picked(self, array: Array) -> Array:
        if array.shape[2] == len(self.times_):
            if array.shape[1] == len(self.positions_):
                return array
            if array.shape[1] == self.n_channels_in_:
                return array[:, self.positions_]
        raise ValueError(
            f"The model was fitted on {len(self.positions_)} channels by {len(self.times_)} samples, but the "
            f"array has {array.shape[1]} by {array.shape[2]}. Cut it as the training data were, or pass Epochs."
        )

    def _missing(self, spellings: list[str], info: mne.Info, allow_missing: bool) -> Array:
        """Mask of the fitted channels that are absent or bad. One that ``picks`` asks for is never bad."""
        pairs = list(zip(self.channels_, spellings, strict=True))
        unusable = {name for name, spelling in pairs if spelling not in info["ch_names"]}
        bads = {name for name, spelling in pairs if spelling in info["bads"]}
        if bads:
            unusable |= bads - set(self.channels_ if self._picks_by_position() else np.ravel(self.picks))
        if unusable and (not allow_missing or len(unusable) == len(self.channels_)):
            raise ValueError(
                f"The model was fitted with the channels {listing(sorted(unusable))}, which are missing or marked "
                "bad in these epochs. Repair them with interpolate_bads(), fit without them, or use "
                "ERPClassifier('spatiotemporal'), which can do without some channels."
            )
        return np.array([name in unusable for name in self.channels_])

    def _picks_by_position(self) -> bool:
        return isinstance(self.picks, slice) or np.asarray(self.picks).dtype.kind in "iu"

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Names such as ``"Cz 280-320 ms"``."""
        check_is_fitted(self)
        factor, unit = (1, "samples") if self.sensors_ is None and self.times is None else (1000, "ms")
        spans = [f"{start + 0:g}-{stop + 0:g} {unit}" for start, stop in np.round(self.windows_ * factor, 2)]
        return np.array([f"{name} {span}" for name in self.channels_ for span in spans], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        return takes_epochs(super().__sklearn_tags__())


def new_features(features: Any) -> ERPFeatures:
    """An unfitted copy of the ``features`` argument, or the default."""
    if features is None:
        return ERPFeatures()
    if not isinstance(features, ERPFeatures):
        raise TypeError(
            f"features must be an ERPFeatures or None, not {type(features).__name__}. Write "
            "features=ERPFeatures(windows=...); for other features, build a scikit-learn pipeline."
        )
    return clone(features)


def _as_spelled_in(recorded: Sequence[str], fitted: Sequence[str]) -> list[str]:
    """The fitted channels' names in a recording, where ``"FC5"`` may be ``"Fc5."``. Ambiguous ones stay."""
    lacking = set(fitted) - set(recorded)
    if not lacking:
        return list(fitted)
    own, theirs = _by_electrode(lacking), _by_electrode(set(recorded) - set(fitted))
    renamed = {names[0]: theirs[key][0] for key, names in own.items() if len(names) == len(theirs[key]) == 1}
    return [renamed.get(name, name) for name in fitted]


def _by_electrode(names: set[str]) -> dict[str, list[str]]:
    spellings = defaultdict(list)
    for name in names:
        spellings[standard_name(name) or name.casefold()].append(name)
    return spellings


def takes_epochs(tags: Tags) -> Tags:
    """Tell scikit-learn that an estimator's input has three dimensions."""
    tags.input_tags.two_d_array = False
    tags.input_tags.three_d_array = True
    return tags
