"""Cross-validate one estimator on one subject."""

from typing import Any

import numpy as np
import pandas as pd

from ..._base.plain import library_versions, plain
from ..._base.warnings import collect_warnings, release_warnings
from ...decoding import ERPFeatures
from ...options.declare import options_from
from ...options.design import Design
from ...recordings import load_for
from ...validation import FEATURES, ChanceTest, CrossValidation, Decoder, Job, Subject, chance_test, cross_validate
from ._result import Evaluation


@options_from(design=Design)
def evaluate(epochs: Any, estimator: Any = "cvc", *, design: Design) -> Evaluation:
    """Measure by cross-validation how well the epochs' classes can be decoded.

    Parameters
    ----------
    epochs : mne.Epochs, path, or list of paths
        Files are read with ``load_epochs``, as the runs of one subject.
    estimator : str, covariance estimator or classifier, default "cvc"
        One of ``estimator_names()``, an object with ``fit`` and ``covariance_``, or a scikit-learn classifier.
    y : array-like, str or None
        One label per epoch, or a metadata column's name. By default the events are the labels.
    classes : list, dict or None
        The event names, MNE tags or values of ``y`` to decode, or a dict from class to one or several of
        those. Other epochs are left out. By default every event type is a class.
    picks : str, list or None
        Channel names, types or indices. By default the good channels that measure the brain.
    features : ERPFeatures or None
    cv : int or scikit-learn splitter, default 5
        A count gives stratified folds in time order. Training epochs that overlap a test epoch are purged.
    groups : array-like, str or None
        A group per epoch, or a metadata column's name. No group is split between training and testing.
    noise : ElectrodeNoise or None
    robust : "gross", True or False, default "gross"
        ``"gross"`` trains without the epochs that have over 20 times a channel's usual amplitude. ``True`` weights
        every training epoch by the inverse of its energy. ``False`` does neither. Test epochs are never dropped.
    scoring : "roc_auc", "accuracy" or "balanced_accuracy"
        The score that is tested against chance. All three are computed.
    n_permutations : int, default 0
    permutation : "fast" or "refit"
        ``"fast"`` scores the observed and the permuted labels with one label-free covariance per fold. It
        serves the built-in estimators; others, and any with a population, are refitted.
    n_jobs : int or None
        Worker processes. The result does not depend on it.
    random_state : int, numpy.random.Generator or None, default 0
    progress : bool or None
        By default a bar appears in a terminal or notebook once the work takes a while.
    reading : dict or None
        Options for ``load_epochs``, where ``epochs`` names files.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> result = evaluate(simulate_erp(300, 8), "cvc", n_permutations=99)
    >>> result.classes, result.p_value
    (['nontarget', 'target'], 0.01)
    """
    decoder = Decoder.of(estimator, design.features, design.robust)
    with collect_warnings() as about_data:
        subject = Subject(load_for(design, epochs), design, [decoder])
        job = subject.job(decoder, design.sigma)
    messages = release_warnings([about_data])

    test = None
    with collect_warnings() as about_work:
        run = cross_validate(job, design.n_jobs, design.progress, diagnostics=True)
        if subject.shuffler is not None:
            score = run.predictions.scores()[design.scoring]
            test = chance_test(job, subject.shuffler, design, score, design.n_jobs, design.progress)
    messages += release_warnings([about_work])
    if run.form == FEATURES and decoder.features is None:  # it took no samples, and got the default features
        job = subject.job(Decoder.of(estimator, ERPFeatures(), design.robust), design.sigma)
    return _assemble(subject, job, run, test, messages)


def _assemble(
    subject: Subject, job: Job, run: CrossValidation, test: ChanceTest | None, messages: list[str]
) -> Evaluation:
    labels, folds, design, out = subject.labels, subject.folds, subject.design, run.predictions
    names = np.array(labels.classes, dtype=None if len(set(map(type, labels.classes))) == 1 else object)
    columns = ["decision"] if len(names) == 2 else [f"decision_{name}" for name in names]
    predictions = pd.DataFrame(
        {
            "epoch": labels.rows[np.concatenate([fold.test for fold in folds])],
            "fold": out.fold,
            "true": names[out.true],
            "predicted": names[out.predicted],
            **dict(zip(columns, out.evidence.T, strict=True)),
        }
    )
    fold_table = pd.DataFrame(
        {"fold": at, "n_train": len(fold.train), "n_test": len(fold.test), "n_purged": fold.n_purged}
        | out.of_fold(at).scores()
        for at, fold in enumerate(folds)
    )
    confusion = np.zeros((len(names), len(names)), dtype=np.int64)
    np.add.at(confusion, (out.true, out.predicted), 1)
    patterns = [details.patterns for details in run.diagnostics if details.patterns is not None]
    settings = {
        **design.settings(),
        **job.decoder.settings(),
        "permutation": test.method if test else design.permutation,
        "permutation_asked": design.permutation,
        "shuffling": [subject.shuffler.settings()] if subject.shuffler else [],
        "epoch_span": [subject.epochs.tmin, subject.epochs.tmax],
        "noise_channels": subject.corruption(0).channels if design.noise else None,
        "preprocessing": [subject.preprocessing.to_content()],
        "class_counts": labels.counts,
        "epoch_times_known": subject.timeline.reach > 0,
    }
    scores = out.scores()
    return Evaluation(
        accuracy=scores["accuracy"],
        balanced_accuracy=scores["balanced_accuracy"],
        roc_auc=scores["roc_auc"],
        chance=float(confusion.sum(axis=1).max() / confusion.sum()),
        confusion_matrix=confusion,
        classes=plain(labels.classes),
        p_value=test.p_value if test else None,
        permutation_score=test.observed if test else None,
        null_scores=test.null_scores if test else None,
        folds=fold_table,
        predictions=predictions.sort_values(["epoch", "fold"], ignore_index=True),
        windows=job.layout.windows,
        patterns=np.mean(patterns, axis=0) if patterns else None,
        spectrum=run.diagnostics[0].spectrum,
        warnings=messages,
        settings=plain(settings),
        versions=library_versions(),
        _sensors=job.layout.sensors,
    )
