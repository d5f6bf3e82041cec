"""The analyses that a study file can name."""

from typing import Any

from ..analyses import comparison, over_time, spelling, transfer
from ..validation import Analysis

ANALYSES: dict[str, Analysis[Any]] = {
    "compare": comparison.ANALYSIS,
    "over-time": over_time.ANALYSIS,
    "spell": spelling.ANALYSIS,
    "transfer": transfer.ANALYSIS,
}
