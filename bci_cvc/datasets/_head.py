"""What the simulations share: electrodes, the fields of sources, and background activity."""

from dataclasses import dataclass

import mne
import numpy as np

from .._base.checks import check_count
from .._base.types import Array
from ..epochs import standard_montage

# Ordered so that any leading part covers the head, and the response, about evenly.
_ELECTRODES = """
    Cz Pz Fz Oz P3 P4 C3 C4 Fp1 Fp2 P7 P8 F3 F4 O1 O2 T7 T8 F7 F8 CP1 CP2 FC1 FC2 CP5 CP6 FC5 FC6 PO3 PO4 AF3 AF4
    CPz POz FCz AFz P1 P2 C1 C2 PO7 PO8 CP3 CP4 FC3 FC4 F1 F2 P5 P6 C5 C6 F5 F6 TP7 TP8 FT7 FT8 AF7 AF8 Fpz Iz P9 P10
""".split()  # noqa: SIM905
N_BACKGROUND_SOURCES = 60


@dataclass(frozen=True)
class Head:
    """A recording's description, and the position of every standard electrode in metres."""

    info: mne.Info
    positions: dict[str, Array]

    @classmethod
    def of(cls, n_channels: int, sfreq: float, simulation: str) -> "Head":
        """The first electrodes of the montage. ``simulation`` names the function, for the description."""
        montage = standard_montage()
        positions = montage.get_positions()["ch_pos"]
        names = _ELECTRODES + [name for name in positions if name not in _ELECTRODES]
        if check_count("n_channels", n_channels, 1) > len(names):
            raise ValueError(f"n_channels={n_channels} is more than the montage has. Use at most {len(names)}.")
        info = mne.create_info(names[:n_channels], sfreq, "eeg")
        info["description"] = f"Simulated by bci_cvc.datasets.{simulation}"
        return cls(info.set_montage(montage, verbose="error"), positions)

    def field(self, centre: str | Array, width: float) -> Array:
        """The strength at each channel of a source at a place or under an electrode, falling with the distance."""
        place = self.positions[centre] if isinstance(centre, str) else centre
        channels = np.array([self.positions[name] for name in self.info["ch_names"]])
        return np.exp(-np.sum((channels - place) ** 2, axis=1) / (2 * width**2))

    def background_fields(self, rng: np.random.Generator) -> Array:
        """The fields of sources scattered over the scalp, (n_channels, N_BACKGROUND_SOURCES)."""
        scalp = np.array([self.positions[name] for name in _ELECTRODES])
        centres = rng.choice(scalp, N_BACKGROUND_SOURCES) + rng.normal(0, 0.01, (N_BACKGROUND_SOURCES, 3))
        return np.column_stack([self.field(centre, rng.uniform(0.03, 0.08)) for centre in centres])


def one_over_f(rng: np.random.Generator, shape: tuple[int, ...], sfreq: float) -> Array:
    """Unit-variance noise whose power falls as 1/f, and fast above 20 Hz as after the usual filter. Time is last."""
    n_times = shape[-1]
    frequencies = np.fft.rfftfreq(2 * n_times, 1 / sfreq)[1:]
    gain = np.append(0, 1 / np.sqrt(frequencies * (1 + (frequencies / 20) ** 4)))
    noise = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal((*shape[:-1], 2 * n_times))))[..., :n_times]
    return noise / noise.std()
