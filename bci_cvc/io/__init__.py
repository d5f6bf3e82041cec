"""Recordings in; saved models and results in and out."""

from ._saved import load
from .recordings import load_epochs

__all__ = ["load", "load_epochs"]
