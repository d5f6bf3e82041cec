"""Recordings in; saved models and results in and out."""

from .recordings import load_epochs

__all__ = ["load_epochs"]
