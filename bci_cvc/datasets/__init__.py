"""Simulated data."""

from ._simulate import simulate_erp

__all__ = ["simulate_erp"]
