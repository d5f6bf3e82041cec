"""The summary and the methods text of a time course."""

from typing import TYPE_CHECKING

from ..._base.checks import listing
from ..._base.types import Array
from ...options.design import SCORES
from ...reporting import for_terminal, sentences
from ...stats import CLUSTER_FORMING_P, N_RESAMPLES
from ...validation import ALPHA
from ._scoring import HIGHEST_THRESHOLD

if TYPE_CHECKING:
    from ._result import TimeCourse

_MOST_CLUSTERS = 5


def _ms(seconds: float) -> str:
    return str(round(1000 * seconds))


def _latency(time: float, times: Array) -> str:
    """One at the epoch's edge is only a bound."""
    beyond = " or earlier" if time <= times[0] else " or later" if time >= times[-1] else ""
    return f"{_ms(time)} ms{beyond}"


def _subjects(result: "TimeCourse") -> str:
    return "1 subject" if len(result.subjects) == 1 else f"{len(result.subjects)} subjects"


def summary_lines(result: "TimeCourse") -> list[str]:
    """What was decoded, the peak, and what the tests found."""
    settings, curve, times = result.settings, result.curve, result.times
    tested = f", tested on {listing(settings['test_classes'])}" if settings["test_classes"] else ""
    extent = f"{len(times)} by {len(times)}" if settings["generalize"] else len(times)
    lines = [
        for_terminal(f"{settings['estimator']} on {listing(result.classes)}{tested}: ")
        + f"{_subjects(result)}, {extent} times from {_ms(times[0])} to {_ms(times[-1])} ms",
        f"Highest {SCORES[settings['scoring']]}{' on the diagonal' if settings['generalize'] else ''}: "
        f"{curve.max():.1%} at {_ms(times[curve.argmax()])} ms (chance: {result.chance:.1%})",
    ]
    significant = result.clusters[result.clusters["p_value"] <= ALPHA]
    for cluster in significant.nlargest(_MOST_CLUSTERS, "mass").sort_index().itertuples():
        span = f"{_ms(cluster.start)} to {_ms(cluster.stop)} ms"
        if settings["generalize"]:
            span = f"trained at {span}, tested at {_ms(cluster.test_start)} to {_ms(cluster.test_stop)} ms"
        lines.append(f"Cluster: {span}, p = {cluster.p_value:.2g}")
    if len(significant) > _MOST_CLUSTERS:
        lines.append(f"and {len(significant) - _MOST_CLUSTERS} smaller ones")
    if result.p_values is None:
        lines.append("Not tested against chance; set n_permutations for that.")
    elif significant.empty:
        lines.append(f"No cluster is significant (smallest p = {result.p_values.min():.2g}).")
    else:  # without an effect, latencies are those of noise
        for row in result.latencies.itertuples():
            name = "Peak" if row.latency == "peak" else "Onset (half of the peak)"
            estimate, low, high = (_latency(time, times) for time in (row.estimate, row.ci_low, row.ci_high))
            lines.append(f"{name}: {estimate} (95% interval {low} to {high})")
    if result.prevalence is not None:
        lines.append(
            "Significant on their own: {n_significant} of {n}; prevalence {estimate:.0%} (95% interval {ci_low:.0%} to "
            "{ci_high:.0%})".format(n=len(result.subjects), **result.prevalence)
        )
    return [*lines, *result.notes]


def methods_sentences(result: "TimeCourse") -> list[str]:
    """What was done, in order, and what it can show."""
    told = [*_decoding(result), *_validation(result)]
    if result.p_values is None:
        told.append("The scores were not tested against chance, and their maximum over time is biased upwards.")
    else:
        told += _tests(result)
    if len(result.latencies):
        told.append(
            "The peak latency is that of the mean curve, and the onset is where that curve first came halfway from "
            f"chance to its peak, with 95% percentile intervals from {N_RESAMPLES} bootstrap samples of the subjects. "
            "The onset is not the earliest time with information, and neither latency means anything without an effect."
        )
    if len(result.failures):
        told.append(f"{len(result.failures)} further subjects could not be analysed and were left out.")
    return told


def _decoding(result: "TimeCourse") -> list[str]:
    settings, times = result.settings, result.times
    features = (
        "the channels" if result.frequencies is None else f"the channels at {len(result.frequencies)} frequencies"
    )
    when = f"at each of {len(times)} samples"
    if settings["window"] is not None:
        when = f"averaged in each of {len(times)} consecutive windows of {1000 * settings['step']:.4g} ms, centred"
    told = [
        f"In {_subjects(result)}, we decoded the classes ({listing(result.classes, 50)}) from {features} {when} from "
        f"{_ms(times[0])} to {_ms(times[-1])} ms, with {sentences.classifier(settings)}."
    ]
    if settings["covariance"] is not None:
        told.append(
            "Each time had its own class means. One covariance served all times; it was pooled over the training "
            "epochs' deviations from each time's mean, without their labels"
            + (", and CVC held out whole epochs." if settings["covariance"].lower().startswith("cvc") else ".")
        )
        told.append("Its median eigenvalue, times its rank over the number of training epochs, was added as a ridge.")
    if settings["generalize"]:
        told.append("Each time's classifier was tested at every time (temporal generalization).")
    if settings["n_average"] > 1:
        trained = "; the LDA was fitted to single epochs, whose means are the same" if settings["covariance"] else ""
        told.append(
            f"The scores are those of pseudo-trials, averages of {settings['n_average']} random epochs of one class "
            f"that never mixed training and test epochs{trained}. They are not single-trial scores."
        )
    if settings["noise"]:
        drawn = settings["noise_channels"]
        where = listing(drawn[0]) if len(drawn) == 1 else "electrodes drawn for each subject"
        told.append(sentences.noise(settings["noise"], [settings["noise"]["sigma"]], where))
    return told


def _validation(result: "TimeCourse") -> list[str]:
    settings, table = result.settings, result.by_subject
    folded = [sentences.folds(settings), sentences.purge(int(table["n_purged"].sum()))]
    if settings["test"] is None:
        return [*folded, sentences.score(settings)]
    source = "of other epochs " if settings["test"] == "(other epochs)" else ""
    told = [f"Testing was on the matching classes {source}({listing(settings['test_classes'], 50)})."]
    n_unfolded = int((table["n_folds"] == 1).sum())
    if n_unfolded:
        whom = "" if n_unfolded == len(table) else f" in {n_unfolded} of the subjects"
        told.append(
            f"No test epoch was a training epoch, overlapped one or shared its group{whom}, so all training epochs "
            "were used to classify all test epochs, without folds."
        )
    if n_unfolded == len(table):
        return [*told, f"The score was the {SCORES[settings['scoring']]}."]
    apart = "The folds divided the test epochs, and none trained on an epoch that it tested."
    return [*told, folded[0], apart, folded[1], sentences.score(settings)]


def _tests(result: "TimeCourse") -> list[str]:
    settings, n_subjects, count = result.settings, len(result.subjects), result.settings["n_permutations"]
    labels = "labels" if settings["test"] is None else "test epochs' labels"
    told = ["The tests were corrected over time by cluster mass (Maris and Oostenveld 2007)."]
    if result.subject_p_values is not None:
        told.append(
            f"{'Each' if n_subjects > 1 else 'The'} subject was tested with {count} permutations of the {labels} "
            f"{sentences.shuffling(settings)}, each for all times at once. "
            f"Clusters were formed where the score exceeded the upper {CLUSTER_FORMING_P:.0%} limit of a normal null, "
            "whose mean and spread were estimated from further permutations, or came "
            f"{HIGHEST_THRESHOLD:.0%} of the way from that mean to a perfect score."
        )
    if n_subjects > 1:
        flips = f"all {2**n_subjects}" if 2**n_subjects <= count else f"{count} random"
        told.append(
            f"The group was tested by one-sided t values against chance ({result.chance:.1%}), with a cluster-forming "
            f"p of {CLUSTER_FORMING_P:g} and {flips} flips of the subjects' signs. In each flip, variances below their "
            "median over time were raised to it. Since a true score cannot lie below chance, this shows that some "
            "people have the effect, not that most do (Allefeld et al. 2016)."
        )
    told.append(
        "A significant cluster shows that the classes can be told apart at some time. It does not show that they can "
        "at each time within it, and its edges are not onsets or offsets (Sassenhagen and Draschkow 2019)."
    )
    if settings["generalize"]:
        told.append("The clusters were formed in the whole matrix, and scores below chance were not tested.")
    if result.prevalence is not None:
        told.append(
            f"The prevalence was estimated from the number of subjects with a cluster at p ≤ {ALPHA:g}, as the mode "
            "and 95% highest-density interval of its posterior under a uniform prior (Ince et al. 2021). It is the "
            "share of people in whom this experiment would detect an effect, at any time; more may have a weaker one."
        )
    return told
