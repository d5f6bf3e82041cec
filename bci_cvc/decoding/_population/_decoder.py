"""The spatiotemporal decoder with a population, as a model of window means."""

from typing import Any, Self

from sklearn.base import BaseEstimator

from ..._base.types import Array
from ._grid import Grid
from ._pool import calibrate
from ._population import Population


class PopulationDecoder(BaseEstimator):
    """As ``SpatiotemporalLDA``, for window means on ``grid``. Class codes are positions in the population's classes."""

    def __init__(self, population: Population, grid: Grid, priors: Any = None) -> None:
        self.population = population
        self.grid = grid
        self.priors = priors

    def fit(self, features: Array, codes: Array) -> Self:
        """Fit to any number of epochs, of any of the classes."""
        members = self.population.members_for(self.grid)
        self.learner_ = calibrate(members, self.grid, features, codes, self.priors)
        self.model_ = self.learner_.model
        self.patterns_ = self.model_.patterns_
        return self
