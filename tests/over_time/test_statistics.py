import mne
import numpy as np
import pytest
import scipy.stats
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.naive_bayes import GaussianNB

from bci_cvc import decode_over_time
from bci_cvc.stats._clusters import cluster_test, group_cluster_test
from bci_cvc.stats._latency import latencies
from bci_cvc.stats._prevalence import prevalence
from tests.helpers import assert_close, make_epochs, with_data


@pytest.mark.parametrize("shape", [(30,), (9, 9)])
def test_group_clusters_are_mnes(shape):
    effects = np.random.default_rng(1).standard_normal((7, *shape)).cumsum(axis=1) + 1
    threshold = scipy.stats.t.isf(0.05, 6)

    def floored_t(flipped):
        errors = scipy.stats.sem(flipped) ** 2
        return flipped.mean(axis=0) / np.sqrt(errors.clip(np.median(errors)))

    t, masks, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        effects, threshold, 1000, tail=1, stat_fun=floored_t, out_type="indices", buffer_size=None
    )
    clusters = group_cluster_test(effects, 128, np.random.default_rng(0))
    expected = np.ones(shape)
    for mask, p in zip(masks, p_values, strict=True):
        expected[mask] = p
    assert len(masks) > 1
    assert_close(np.sort(clusters.masses), np.sort([t[mask].sum() for mask in masks]))
    # MNE's exact null holds the observed signs twice, and lacks their opposite.
    np.testing.assert_allclose(clusters.cell_p_values, expected, rtol=0, atol=1.001 / 128)


def test_scores_with_a_long_tail_below_chance_give_few_false_clusters():
    """The plain t finds a cluster in 10% of these groups."""
    rng = np.random.default_rng(0)
    groups = 4 - rng.gamma(4, size=(600, 5, 16))
    p_values = np.array([group_cluster_test(effects, 32, rng).cell_p_values.min() for effects in groups])
    assert np.mean(p_values <= 0.05) <= 0.05


def test_a_faint_effect_is_found_beside_one_that_varies_widely_between_people():
    rng = np.random.default_rng(0)
    effects = 0.02 * rng.standard_normal((20, 30))
    effects[:, :8] += 0.025
    effects[:, 20:] += rng.uniform(0, 0.4, (20, 1))
    found = group_cluster_test(effects, 199, rng).cell_p_values <= 0.05
    assert found[:8].all()
    assert found[20:].all()


def test_ties_and_failed_permutations_count_against_a_cluster():
    observed = np.array([0, 2, 3, 0, 4.0])
    null = np.array([[5, 0, 0, 0, 0], [0, 0, np.nan, 0, 0], [2, 2, 0, 2, 2], [0, 0, 0, 0, 0]])
    assert cluster_test(observed, null, 1).cell_p_values.tolist() == [1, 0.6, 0.6, 1, 0.8]


def test_subjects_who_agree_exactly_are_a_cluster():
    effects = np.tile([0, 0.5, 0.5, 0], (6, 1))
    assert group_cluster_test(effects, 99, np.random.default_rng(0)).cell_p_values.tolist() == [1, 1 / 64, 1 / 64, 1]


@pytest.mark.parametrize("n_significant", [0, 1, 7, 20])
def test_prevalence_is_that_of_a_posterior_on_a_grid(n_significant):
    shares = np.linspace(0, 1, 20_001)
    density = scipy.stats.binom.pmf(n_significant, 20, 0.05 + 0.95 * shares)
    order = np.argsort(-density)
    inside = shares[order][np.cumsum(density[order]) <= 0.95 * density.sum()]
    assert_close(prevalence(n_significant, 20, 0.05), [shares[order[0]], inside.min(), inside.max()], 3e-3)


def test_latencies_are_those_of_the_true_curve():
    rng, times = np.random.default_rng(0), np.arange(0, 0.6, 0.01)
    effects = np.maximum(0.2 - np.abs(times - 0.3), 0) + 0.02 * rng.standard_normal((16, len(times)))
    found = latencies(effects, times, rng)
    for name, truth in {"onset": 0.2, "peak": 0.3}.items():
        estimate, low, high = found[name]
        assert truth - 0.03 < low <= estimate <= high < truth + 0.03
        assert low - 1e-9 <= truth <= high + 1e-9


@pytest.mark.parametrize(
    "options",
    [{}, {"scoring": "accuracy"}, {"n_average": 2}, {"cv": RepeatedStratifiedKFold(n_splits=2, n_repeats=2)}],
    ids=["plain", "accuracy", "pseudo-trials", "repeated"],
)
def test_one_subjects_effect_is_found_where_it_was_put(options):
    course = decode_over_time(make_epochs(effect=1.5), n_permutations=39, **options)
    [cluster] = course.clusters[course.clusters["p_value"] <= 0.05].itertuples()
    assert (cluster.start, cluster.stop) == pytest.approx((0.2, 0.4), abs=0.021)
    assert np.array_equal(course.p_values <= 0.05, (course.times >= cluster.start) & (course.times <= cluster.stop))


def test_a_classifier_is_refitted_for_its_test():
    course = decode_over_time(make_epochs(), GaussianNB(), window=0.16, cv=2, n_permutations=19)
    assert course.p_values[-1] == 0.05 < course.p_values[0]


def test_a_groups_matrix_shows_a_sustained_effect_and_its_prevalence():
    subjects = {seed: make_epochs(60, effect=1.5 * (seed < 6), seed=seed) for seed in range(8)}
    course = decode_over_time(subjects, generalize=True, cv=2, n_permutations=59)
    assert course.scores.shape == (8, 26, 26)
    assert np.all(course.p_values[15:, 15:] <= 0.05)
    assert np.mean(course.p_values[:13, :13] <= 0.05) < 0.02
    significant = course.by_subject["p_value"] <= 0.05
    assert significant[:6].all()
    assert course.prevalence["estimate"] == pytest.approx((significant.mean() - 0.05) / 0.95)
    assert course.prevalence["ci_low"] < 0.75 < course.prevalence["ci_high"]
    assert course.latencies.set_index("latency").loc["onset", "estimate"] == pytest.approx(0.19, abs=0.01)


def test_a_group_has_each_subjects_own_test_unless_only_the_group_is_wanted():
    subjects = {seed: make_epochs(40, effect=2, seed=seed) for seed in range(5)}
    options = {"window": 0.04, "cv": 2, "n_permutations": 39}
    full, quick = (decode_over_time(subjects, group_only=only, **options) for only in (False, True))
    assert np.all(full.subject_p_values[:, 8:] == 0.025)
    assert np.array_equal(full.subject_p_values[3], decode_over_time({3: subjects[3]}, **options).p_values)
    assert np.array_equal(quick.p_values, full.p_values)
    assert (quick.prevalence, quick.subject_p_values) == (None, None)
    assert "subject was tested" in full.methods()
    assert "subject was tested" not in quick.methods()
    with pytest.raises(ValueError, match="several subjects"):
        decode_over_time(subjects[0], group_only=True)


def test_an_onset_before_the_epoch_is_given_as_a_bound():
    subjects = {seed: make_epochs(40, effect=2, seed=seed).crop(0.24) for seed in range(5)}
    course = decode_over_time(subjects, cv=2, n_permutations=32, group_only=True)
    assert "Onset (half of the peak): 240 ms or earlier" in course.summary()


def test_an_effect_that_a_baseline_has_spread_before_the_event_is_noted():
    epochs = make_epochs(effect=3)
    assert not decode_over_time(epochs, n_permutations=39).notes
    assert "before 0 s" in str(decode_over_time(epochs.apply_baseline((None, None)), n_permutations=39))


def test_autocorrelated_noise_gives_few_false_clusters():
    """The benchmark has 500 sets. Here, 60 subjects in 12 groups; the limits are passed once in 100 by chance."""
    template, own, groups = make_epochs(40).crop(0.2), [], []
    for number in range(12):
        noise = np.random.default_rng(number).standard_normal((5, 40, 6, 11)).cumsum(axis=3)
        course = decode_over_time(
            {at: with_data(template, one) for at, one in enumerate(noise)}, cv=2, n_permutations=39
        )
        own += course.by_subject["p_value"].tolist()
        groups.append(course.p_values.min())
    assert np.sum(np.array(own) <= 0.05) <= 7
    assert np.sum(np.array(groups) <= 0.05) <= 3
    assert np.median(own) > 0.35
