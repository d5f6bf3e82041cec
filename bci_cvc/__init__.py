"""Classify EEG epochs with an LDA built on cross-validation-based covariance shrinkage."""

import lazy_loader

from ._version import __version__ as __version__

# Names load on first use, from the list in __init__.pyi, so that `bci-cvc --help` needs neither MNE nor
# scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
