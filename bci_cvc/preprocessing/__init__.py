"""From continuous samples to epochs, in the same steps for files and streams: filter, cut, resample, correct."""

from ._causal import CAUSAL_DESIGN as CAUSAL_DESIGN, CausalFilter as CausalFilter
from ._continuous import Span as Span, filter_in_place as filter_in_place
from ._correction import Correction as Correction, baseline_limits as baseline_limits
from ._matching import match_preprocessing as match_preprocessing
from ._record import (
    forget_projectors as forget_projectors,
    note_preprocessing as note_preprocessing,
    noted_reading as noted_reading,
    preprocessing_of as preprocessing_of,
    without_note as without_note,
)
from ._steps import Preprocessing as Preprocessing
from ._window import Window as Window
