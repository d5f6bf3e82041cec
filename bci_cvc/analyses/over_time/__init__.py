"""Decode at each time of the epoch, with tests that are corrected over time."""

from ._decode import ANALYSIS as ANALYSIS, decode_over_time as decode_over_time
from ._result import TimeCourse as TimeCourse
