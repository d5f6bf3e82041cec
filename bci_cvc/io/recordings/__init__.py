"""From a lab's files to Epochs."""

from ._load import load_epochs

__all__ = ["load_epochs"]
