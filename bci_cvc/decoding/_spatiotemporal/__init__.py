"""The spatiotemporal decoder. docs/spatiotemporal.md describes the model and the evidence for each part."""

from ._background import (
    Separable as Separable,
    fit_transition as fit_transition,
    innovations as innovations,
    nearest_rotation as nearest_rotation,
    unit_rows as unit_rows,
)
from ._fit import SpatiotemporalLDA
from ._learner import (
    ENOUGH_FOR_BACKGROUND as ENOUGH_FOR_BACKGROUND,
    Learner as Learner,
    distinct_classes as distinct_classes,
)
from ._predict import SpatiotemporalModel, loudness as loudness, unit_of as unit_of
from ._prior import ResponsePrior as ResponsePrior
from ._response import Denoiser as Denoiser
from ._summary import Summary as Summary

__all__ = ["SpatiotemporalLDA", "SpatiotemporalModel"]
