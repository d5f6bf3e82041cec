"""What the ``estimator`` argument means over time."""

from dataclasses import replace

from sklearn.base import clone

from ..._base.names import NEED_LAYOUT
from ...covariance import FastCVCovariance, new_covariance
from ...decoding import ERPFeatures
from ...options.over_time import OverTime
from ...validation import Decoder, Setup


def over_time_decoder(setup: Setup[OverTime]) -> tuple[Decoder, list[str]]:
    """The setup's one decoder, made to take the samples, and notes on what else had to change."""
    [decoder] = setup.decoders.values()
    name = decoder.settings()["covariance"]
    if name in NEED_LAYOUT:
        raise ValueError(
            f"{name!r} models the whole epoch's time course, and a classifier at one time has none. Use 'cvc' or "
            "another covariance, or evaluate() for the whole epoch."
        )
    has_features = decoder.features is not None and decoder.features.get_params() != ERPFeatures().get_params()
    if has_features or decoder.picks_for_itself:
        raise ValueError(
            f"{decoder.label} makes its own features, but over time it gets the channels at one time. Leave the "
            "features out, and use window= and picks=."
        )
    decoder = replace(decoder, features=None)
    if decoder.is_built_in and isinstance(new_covariance(decoder.classifier.estimator), FastCVCovariance):
        note = "cvc_fast holds out single samples, which depend on their neighbours in time, so cvc took its place."
        return replace(decoder, label="cvc", classifier=clone(decoder.classifier).set_params(estimator="cvc")), [note]
    return decoder, []
