import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.stats import ttest_rel

from bci_cvc.stats import holm, paired_test


@given(st.lists(st.integers(-3, 3), min_size=2, max_size=8), st.sampled_from([1e-15, 0.1, 1e6]))
def test_equals_the_enumeration_with_ties(differences, scale):
    sums = np.array(list(itertools.product([-1, 1], repeat=len(differences)))) @ differences
    total, b = sum(differences), scale * np.linspace(5, 9, len(differences))
    expected = {"two-sided": np.abs(sums) >= abs(total), "greater": sums >= total, "less": sums <= total}
    for alternative, extreme in expected.items():
        assert paired_test(b + scale * np.array(differences), b, alternative=alternative).pvalue == extreme.mean()


def test_many_pairs_agree_with_students_test():
    a, b = np.random.default_rng(0).standard_normal((2, 60))
    own, student = paired_test(a + 0.2, b), ttest_rel(a + 0.2, b)
    assert own.pvalue == pytest.approx(student.pvalue, abs=0.015)
    assert own.confidence_interval == pytest.approx(tuple(student.confidence_interval()))
    assert paired_test(a + 10, b, n_permutations=99).pvalue == 0.01


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize(("a", "b"), [([1, 2], [1, 2, 3]), ([1], [2]), ([1, np.nan], [1, 2])])
def test_unusable_pairs_are_refused(a, b):
    with pytest.raises(ValueError, match="pairs"):
        paired_test(a, b)
