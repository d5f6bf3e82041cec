"""The spatiotemporal decoder as something that goes on learning: from a summary, and from other people."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._base.types import Array
from .._priors import resolve_priors
from ._background import innovations, innovations_transposed
from ._predict import SpatiotemporalModel, patterns_of
from ._prior import ResponsePrior
from ._response import Denoiser
from ._summary import Summary

# A channel's usual range within an epoch, in standard deviations.
_RANGE = 3.0
# With fewer epochs than this, a person's background starts from the population's.
ENOUGH_FOR_BACKGROUND = 20


def distinct_classes(n_classes: int) -> range:
    """The classes that have a contrast with the rest of their own. Of two, the first's mirrors the second's."""
    return range(1, 2) if n_classes == 2 else range(n_classes)


@dataclass(frozen=True)
class Learner:
    """A person's summary, and what is known from others.

    Attributes
    ----------
    summary : Summary
    others : sequence of ResponsePrior
        One for each of the ``distinct_classes``; empty without a population.
    responses : ndarray of shape (1 or n_classes, n_channels, n_windows)
        The expected aligned response of each distinct class against the rest.
    priors : None, "equal" or array-like of shape (n_classes,)
    """

    summary: Summary
    others: Sequence[ResponsePrior]
    responses: Array
    priors: Any

    @classmethod
    def of(cls, summary: Summary, others: Sequence[ResponsePrior] = (), priors: Any = None) -> Self:
        """Infer the responses."""
        background = summary.background
        expected = []
        for position, code in enumerate(distinct_classes(len(summary.counts))):
            aligned, error = summary.contrast(code)
            measured = background.axes.T @ aligned
            if others:
                expected.append(others[position].posterior(measured, error, summary.n_labelled, background))
            else:
                expected.append(error * Denoiser(background).denoise(measured / error))
        return cls(summary, others, background.axes @ np.array(expected), priors)

    @cached_property
    def model(self) -> SpatiotemporalModel:
        """What predicts."""
        summary, background = self.summary, self.summary.background
        contrasts = background.axes.T @ self.responses
        if len(summary.counts) == 2:
            contrasts = np.concatenate([-contrasts, contrasts])
        shares = summary.counts / summary.counts.sum()
        responses = (1 - shares)[:, None, None] * contrasts
        transition = background.axes.T @ summary.transition @ background.axes
        priors = resolve_priors(self.priors, summary.counts)
        return SpatiotemporalModel(
            spatial=background.spatial,
            temporal=background.temporal,
            centre=summary.centre,
            deviations=_RANGE * np.sqrt(np.diag(summary.channels) * np.diag(summary.windows).mean()),
            means=responses,
            responses=responses,
            weights=innovations_transposed(innovations(responses, transition), transition),
            log_priors=np.log(priors),
            exponent=summary.exponent,
            patterns_=patterns_of(background.colour(responses), priors),
            any_unit=not summary.n_epochs,
        )

    def adapted(self, features: Array, missing: Array | None = None, codes: Array | None = None) -> "Learner":
        """With further window means taken in. ``missing`` masks the channels that they lack."""
        is_new = self.others and self.summary.n_epochs < ENOUGH_FOR_BACKGROUND
        sized = self._sized_to(features, missing) if is_new else self
        failed = sized.model.distrusted(features, missing)
        departures = sized.summary.background.colour(sized.model.responses)
        summary = sized.summary.updated(features, failed, codes, departures)
        if codes is None:  # only labels say anything new of an aligned response
            return replace(self, summary=summary)
        return self.of(summary, self.others, self.priors)

    def _sized_to(self, features: Array, missing: Array | None) -> "Learner":
        """In a new person's unit. A channel of an unexpected size is given that size, or it would count as failed."""
        share = len(features) / (len(features) + self.summary.n_epochs)
        unit = np.quantile(self.model.units(features), 0.5, method="lower")
        return replace(self, summary=self.summary.scaled((unit * self.model.gains(features, missing)) ** share))

    def to_content(self) -> dict[str, Any]:
        """As plain values and arrays, without the priors."""
        others = [vars(prior) for prior in self.others]
        return {"summary": self.summary.to_content(), "others": others, "responses": self.responses}

    @classmethod
    def from_content(cls, content: dict[str, Any], priors: Any) -> Self:
        """The inverse of ``to_content``."""
        others = [ResponsePrior(**prior) for prior in content["others"]]
        return cls(Summary(**content["summary"]), others, content["responses"], priors)
