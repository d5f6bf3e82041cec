"""Simulated data."""

from ._simulate import simulate_erp
from ._speller import simulate_speller

__all__ = ["simulate_erp", "simulate_speller"]
