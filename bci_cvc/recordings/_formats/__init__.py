"""A reader for each file format."""

from . import _units as units  # noqa: F401
from ._lab import holds_epochs as holds_epochs
from ._opened import Opened as Opened
from ._readers import (
    foreign_options as foreign_options,
    load_samples as load_samples,
    naming as naming,
    open_file as open_file,
    parsing as parsing,
)
