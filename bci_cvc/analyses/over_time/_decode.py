"""Decode at each time of the epoch."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

from mne.time_frequency import EpochsTFR
from sklearn.pipeline import make_pipeline

from ..._base.cluster import active_client
from ...decoding import CovarianceLDA
from ...options.declare import options_from
from ...options.design import Design
from ...options.over_time import NOT_OVER_TIME, OverTime
from ...recordings import as_subjects
from ...validation import Analysis, Setup, Store, as_decoders
from ._gather import gather
from ._result import TimeCourse
from ._tasks import holds_data, tasks


class _OverTime(Analysis[OverTime]):
    def run(self, setup: Setup[OverTime], store: Store | None = None) -> TimeCourse:
        """The workers share out the subjects; or, where there is only one, its folds."""
        if store is not None and holds_data(setup.options.test):
            raise ValueError(
                "In a study, test names classes and not files, whose changes a resumed study would miss. Give both "
                "sets of files as one subject's runs and name their classes, or use bci-cvc over-time --test-files."
            )
        if len(setup.subjects) > 1 or active_client() is not None:
            return super().run(setup, store)
        design = setup.design
        within = replace(self, tasks=functools.partial(tasks, n_jobs=design.n_jobs, progress=design.progress))
        return Analysis.run(within, replace(setup, design=replace(design, n_jobs=1, progress=False)), store)


ANALYSIS = _OverTime(tasks, gather, OverTime, NOT_OVER_TIME, compares=False)


@options_from(options=OverTime, design=Design, without=NOT_OVER_TIME)
def decode_over_time(data: Any, estimator: Any = "cvc", *, options: OverTime, design: Design) -> TimeCourse:
    """Cross-validate a classifier at each time of the epoch, and test where it does better than chance.

    Parameters
    ----------
    data : mne.Epochs, mne.time_frequency.EpochsTFR, path, or dict
        One subject or several, as in ``compare``. The features at one time are the channels; those of an
        ``EpochsTFR`` are the channels by frequencies.
    estimator : str, covariance estimator or classifier, default "cvc"
        A name or a covariance estimator gives an LDA with one covariance, pooled over time. A scikit-learn
        classifier, ``CovarianceLDA`` included, is fitted anew at each time and for each permutation.
    window : float or None
        Decode the means of consecutive windows of this many seconds, rounded to whole samples.
    generalize : bool, default False
        Test each training time at every time.
    test : list, dict, mne.Epochs, path or None
        For cross-decoding: other classes, as ``classes`` takes them and in its order; or other epochs with the same
        classes, in a dict by subject where there are several. No epoch is tested by a classifier that was trained on
        it, on an epoch that overlaps it, or on its group.
    n_average : int, default 1
        Decode pseudo-trials: averages of this many epochs of one class, formed within a fold's training or test set.
    group_only : bool, default False
        Test the group but not each subject. The permutations then cost almost nothing, and there is no prevalence.
    n_permutations : int, default 0
        For the cluster test of each subject, which permutes the labels, and that of the group, which flips signs.
    n_jobs : int or None
        Workers for the subjects, or for the folds of a single subject. The result does not depend on it.

    The other keyword arguments are those of ``evaluate``.

    Returns
    -------
    TimeCourse

    References
    ----------
    King, J.-R. and Dehaene, S. (2014). Characterizing the dynamics of mental representations: the temporal
    generalization method. Trends in Cognitive Sciences, 18(4), 203-210.

    Maris, E. and Oostenveld, R. (2007). Nonparametric statistical testing of EEG- and MEG-data. Journal of
    Neuroscience Methods, 164(1), 177-190.

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> course = decode_over_time(simulate_erp(300, 8), window=0.05, n_permutations=99)
    >>> course.scores.shape, float(course.p_values.min())
    ((1, 18), 0.01)
    """
    if isinstance(options.test, str):
        options = replace(options, test=Path(options.test))
    if isinstance(estimator, CovarianceLDA):  # as a classifier in its own right, and not as a set of options
        estimator = make_pipeline(estimator)
    subjects = {"1": data} if isinstance(data, EpochsTFR) else as_subjects(data, design.reading)
    decoders = as_decoders([estimator], robust=design.robust)
    return ANALYSIS.run(Setup(subjects, decoders, design, options))
