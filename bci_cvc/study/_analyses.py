"""The analyses that a study file can name."""

from typing import Any

from ..analyses import comparison
from ..validation import Analysis

ANALYSES: dict[str, Analysis[Any]] = {"compare": comparison.ANALYSIS}
