"""The band-pass that looks only backwards, as a live stream's must."""

import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from .._base.types import Array

# The best in benchmarks/live_filter.py. Saved models rely on this design: another needs a new format version.
_HIGH_PASS_ORDER, _LOW_PASS_ORDER = 1, 6
CAUSAL_DESIGN = f"causal Butterworth filter (order {_HIGH_PASS_ORDER} high-pass, order {_LOW_PASS_ORDER} low-pass)"


class CausalFilter:
    """Filters consecutive chunks of shape (n_channels, n_times). How the samples are chunked changes nothing."""

    def __init__(self, low: float | None, high: float | None, sfreq: float) -> None:
        sections = []
        if low:
            sections.append(butter(_HIGH_PASS_ORDER, low, "highpass", fs=sfreq, output="sos"))
        if high:
            sections.append(butter(_LOW_PASS_ORDER, high, "lowpass", fs=sfreq, output="sos"))
        self._sections = np.vstack(sections) if sections else None
        self._state: Array | None = None

    def restart(self) -> None:
        """Forget the past, as after a gap."""
        self._state = None

    def __call__(self, samples: Array) -> Array:
        if self._sections is None or not samples.shape[1]:
            return samples
        if self._state is None:
            # As if the first sample had always been there, so that an amplifier's offset makes no transient.
            self._state = sosfilt_zi(self._sections)[:, None, :] * samples[None, :, :1]
        filtered, self._state = sosfilt(self._sections, samples, zi=self._state)
        return filtered
