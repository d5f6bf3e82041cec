"""From flashes to symbols: the evidence within one selection, its calibration, and the speller."""

from ..options.layout import grid_layout as grid_layout
from ._calibration import (
    calibrate as calibrate,
    can_measure as can_measure,
    deal as deal,
    scores_of as scores_of,
    unmeasured as unmeasured,
    with_population as with_population,
)
from ._evidence import ScoreModel as ScoreModel
from ._flashes import Flashes as Flashes, layout_for as layout_for
from ._selection import Rule as Rule, Selection as Selection
from ._speller import Speller as Speller
from ._targets import Targets as Targets
