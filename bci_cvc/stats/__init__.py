"""Randomization tests on arrays."""

from ._auc import auc_of_rows as auc_of_rows
from ._clusters import (
    CLUSTER_FORMING_P as CLUSTER_FORMING_P,
    Clusters as Clusters,
    cluster_test as cluster_test,
    group_cluster_test as group_cluster_test,
)
from ._latency import N_RESAMPLES as N_RESAMPLES, latencies as latencies
from ._paired import (
    PairedTestResult as PairedTestResult,
    count_as_extreme as count_as_extreme,
    holm as holm,
    paired_test,
    sign_flip_test as sign_flip_test,
    smallest_pvalue as smallest_pvalue,
)
from ._prevalence import prevalence as prevalence

__all__ = ["paired_test"]
