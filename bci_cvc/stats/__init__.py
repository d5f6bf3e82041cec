"""Randomization tests on arrays."""

from ._paired import (
    PairedTestResult as PairedTestResult,
    count_as_extreme as count_as_extreme,
    holm as holm,
    paired_test,
    sign_flip_test as sign_flip_test,
)

__all__ = ["paired_test"]
