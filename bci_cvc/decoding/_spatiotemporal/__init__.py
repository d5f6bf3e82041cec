"""The spatiotemporal decoder. docs/spatiotemporal.md describes the model and the evidence for each part."""

from ._background import nearest_rotation as nearest_rotation, unit_rows as unit_rows
from ._fit import SpatiotemporalLDA
from ._learner import Learner as Learner, distinct_classes as distinct_classes
from ._predict import SpatiotemporalModel
from ._prior import ResponsePrior as ResponsePrior
from ._summary import Summary as Summary

__all__ = ["SpatiotemporalLDA", "SpatiotemporalModel"]
