"""Evaluate how well a new person or day is decoded from the others."""

from ._evaluate import ANALYSIS as ANALYSIS, evaluate_transfer as evaluate_transfer
from ._gather import shared_training_test as shared_training_test
from ._result import Transfer as Transfer
