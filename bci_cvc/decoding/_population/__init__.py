"""Learning from other people and other days. docs/transfer.md describes the model."""

from ._decoder import PopulationDecoder as PopulationDecoder
from ._fit import fit_population as fit_population
from ._grid import Grid as Grid
from ._member import Member as Member, fitted_to as fitted_to
from ._pool import calibrate as calibrate, sharing_with as sharing_with, start as start
from ._population import Population as Population, check_population as check_population
