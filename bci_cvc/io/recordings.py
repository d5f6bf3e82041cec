"""From a lab's files to Epochs."""

from ..recordings import load_epochs

__all__ = ["load_epochs"]
