"""From a population's members to a learner for a new person."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import listing
from ..._base.types import Array
from ..._base.warnings import warn
from .._spatiotemporal import ENOUGH_FOR_BACKGROUND, Learner, ResponsePrior, SpatiotemporalLDA, Summary
from ._grid import Grid
from ._member import Member

# A member's channel has failed if its size is this far from what the other members and channels suggest.
_FAILED = 4.0
# In epochs: what the population's shares of the classes count for.
_SHARES_START = 10
_N_ROUNDS = 5


def sharing_with(members: Sequence[Member], grid: Grid) -> list[int]:
    """The positions of the members who share something with a new person. Says what they all lack."""
    positions = [position for position, member in enumerate(members) if member.grid.overlaps(grid)]
    if not positions:
        theirs = members[0].grid
        raise ValueError(
            f"These epochs share no channel, or no time, with the population. It has {listing(theirs.channels, 20)} "
            f"from {theirs.windows.min():.3g} to {theirs.windows.max():.3g} s. Rename the channels to match."
        )
    grids = [members[position].grid for position in positions]
    known = {channel for theirs in grids for channel in theirs.shared_channels(grid)[1]}
    unknown = [name for channel, name in enumerate(grid.channels) if channel not in known]
    if unknown:
        warn(f"The population lacks the channels {listing(unknown, 20)}, so only calibration can make use of them.")
    n_uncovered = np.count_nonzero(~np.any([theirs.covers(grid) for theirs in grids], axis=0))
    if n_uncovered:
        warn(
            f"{n_uncovered} of the {len(grid.windows)} time windows lie outside the population's epochs, so only "
            "calibration can make use of them."
        )
    return positions


def start(members: Sequence[Member], grid: Grid, priors: Any = None) -> Learner:
    """The learner for a person of whom nothing is known."""
    summary = _typical_person(members, grid)
    return Learner.of(summary, _response_priors(members, grid, summary), priors)


def calibrate(members: Sequence[Member], grid: Grid, means: Array, codes: Array, priors: Any = None) -> Learner:
    """The learner for a person with any number of labelled window means, in which dead channels are zero."""
    counts = np.bincount(codes, minlength=len(members[0].summary.counts))
    if len(codes) < ENOUGH_FOR_BACKGROUND or counts.min() < 2:
        learner = start(members, grid, priors)
        return learner.adapted(means, codes=codes) if len(codes) else learner
    summary = SpatiotemporalLDA().fit(means, codes).learner_.summary
    return Learner.of(summary, _response_priors(members, grid, summary), priors)


def _response_priors(members: Sequence[Member], grid: Grid, summary: Summary) -> list[ResponsePrior]:
    responses = np.stack([member.responses_for(grid, summary) for member in members], axis=1)
    trusts = np.column_stack([member.trust for member in members])
    priors = []
    for of_class, trust in zip(responses, trusts, strict=True):
        lengths = np.linalg.norm(of_class, axis=(1, 2))
        trust = np.maximum(trust * (lengths > 0), 1e-12)
        templates = of_class / np.where(lengths > 0, lengths, 1)[:, None, None]
        priors.append(ResponsePrior(templates, trust, float(np.average(lengths, weights=trust))))
    return priors


def _typical_person(members: Sequence[Member], grid: Grid) -> Summary:
    """The members' mean background, in the size of their median. It has no responses of its own."""
    n_channels, n_windows = len(grid.channels), len(grid.windows)
    deviations = np.full((len(members), n_channels), np.nan)
    for row, member in zip(deviations, members, strict=True):
        own, new = member.grid.shared_channels(grid)
        row[new] = np.sqrt(np.diag(member.summary.channels)[own] * np.diag(member.summary.windows).mean())
    sizes, profile = _sizes_and_profile(np.where(deviations > 0, deviations, np.nan))
    ratios = deviations / np.outer(sizes, profile)
    sound = (ratios < _FAILED) & (ratios > 1 / _FAILED)

    windows, transition = np.zeros((n_windows, n_windows)), np.zeros((n_channels, n_channels))
    centres = np.zeros((len(members), n_channels, n_windows))
    for member, size, centre in zip(members, sizes, centres, strict=True):
        own, new = member.grid.shared_channels(grid)
        summary, interpolation, covered = member.summary, member.grid.interpolation(grid), member.grid.covers(grid)
        within = member.grid.covariance_on(grid, summary.windows / np.diag(summary.windows).mean())
        windows += np.where(np.outer(covered, covered), within, np.eye(n_windows)) / len(members)
        transition[np.ix_(new, new)] += summary.transition[np.ix_(own, own)] / len(members)
        centre[new] = summary.centre[own] @ interpolation * covered / size

    size = _lower_median(sizes)
    profile[~sound.any(axis=0)] = 0  # a channel that nobody has gets no weight
    shares = np.mean([member.summary.counts / member.summary.counts.sum() for member in members], axis=0)
    return Summary(
        channels=_mean_covariance(members, grid, ratios, sound) * np.outer(profile, profile) * size**2,
        windows=windows,
        transition=transition,
        centre=np.median(centres, axis=0) * size,
        n_epochs=0,
        sums=np.zeros((len(shares), n_channels, n_windows)),
        weights=np.zeros(len(shares)),
        variances=np.zeros(len(shares)),
        counts=_SHARES_START * shares,
        exponent=0.5,  # an epoch that is louder than expected may only come from a louder person
    )


def _lower_median(values: Array) -> float:
    """One of the values that are not NaN, so that two units never give a size between them."""
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if known.size else 1.0


def _sizes_and_profile(deviations: Array) -> tuple[Array, Array]:
    """Split (n_members, n_channels) deviations into each member's size times each channel's, by medians."""
    profile = np.ones(deviations.shape[1])
    for _ in range(2):
        sizes = np.array([_lower_median(row / profile) for row in deviations])
        profile = np.array([_lower_median(column / sizes) for column in deviations.T])
    return sizes, profile


def _mean_covariance(members: Sequence[Member], grid: Grid, ratios: Array, sound: Array) -> Array:
    """The mean covariance of channels with the deviations ``ratios``. What a member lacks is filled in by EM."""
    mean = np.eye(len(grid.channels))
    for _ in range(1 if sound.all() else _N_ROUNDS):
        total = np.zeros(mean.shape)
        for member, own_ratios, is_sound in zip(members, ratios, sound, strict=True):
            own, new = (np.array(positions) for positions in member.grid.shared_channels(grid))
            own, new = own[is_sound[new]], new[is_sound[new]]
            covariance = member.summary.channels[np.ix_(own, own)]
            factors = own_ratios[new] / np.sqrt(np.diag(covariance))
            regression = mean[:, new] @ np.linalg.pinv(mean[np.ix_(new, new)], 1e-10, hermitian=True)
            total += regression @ (covariance * np.outer(factors, factors)) @ regression.T
            total += mean - regression @ mean[new]
        mean = total / len(members)
    return mean
