"""Evaluate a speller on selections that it was not calibrated on."""

from ._evaluate import ANALYSIS as ANALYSIS, evaluate_speller as evaluate_speller
from ._rates import bits_per_selection as bits_per_selection, share_interval as share_interval
from ._result import Spelling as Spelling
