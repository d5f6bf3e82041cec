"""Recordings in; saved models and results in."""

from ..recordings import load_epochs
from ._load import load

__all__ = ["load", "load_epochs"]
