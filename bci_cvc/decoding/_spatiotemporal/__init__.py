"""The spatiotemporal decoder. docs/spatiotemporal.md describes the model and the evidence for each part."""

from ._fit import SpatiotemporalLDA
from ._predict import SpatiotemporalModel

__all__ = ["SpatiotemporalLDA", "SpatiotemporalModel"]
