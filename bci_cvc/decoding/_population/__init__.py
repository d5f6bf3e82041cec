"""Learning from other people and other days. docs/transfer.md describes the model."""

from ._decoder import PopulationDecoder as PopulationDecoder
from ._fit import NOT_FOR_POPULATIONS as NOT_FOR_POPULATIONS, fit_population as fit_population
from ._grid import Grid as Grid
from ._member import Member as Member
from ._person import Person as Person
from ._pool import calibrate as calibrate, start as start
from ._population import Population as Population
