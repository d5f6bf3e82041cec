"""From Epochs to features to classes."""

import sys

from .. import epochs as _epochs
from ._classifier import ERPClassifier
from ._features import ERPFeatures, new_features as new_features
from ._label_free import LabelFree as LabelFree, fit_label_free as fit_label_free
from ._lda import (
    CovarianceLDA,
    Precision as Precision,
    warn_of_scales as warn_of_scales,
    weighted_residuals as weighted_residuals,
)
from ._model import (
    LinearModel as LinearModel,
    fit_model as fit_model,
    new_model as new_model,
    without_dead_channels as without_dead_channels,
)
from ._new_data import is_recording as is_recording, read_as_trained as read_as_trained
from ._population import (
    Grid as Grid,
    Member as Member,
    Population as Population,
    PopulationDecoder as PopulationDecoder,
    calibrate as calibrate,
    check_population as check_population,
    fit_population as fit_population,
    fitted_to as fitted_to,
    sharing_with as sharing_with,
)
from ._priors import (
    best_class as best_class,
    per_class as per_class,
    probabilities as probabilities,
    resolve_priors as resolve_priors,
)
from ._spatiotemporal import unit_of as unit_of
from ._weights import (
    epoch_weights as epoch_weights,
    keep_every_class as keep_every_class,
    weights_from_amplitudes as weights_from_amplitudes,
)
from ._windows import (
    MOST_OF_EPOCH as MOST_OF_EPOCH,
    averaging_matrix as averaging_matrix,
    listed_windows as listed_windows,
    overview_windows as overview_windows,
    sample_step as sample_step,
)

__all__ = ["CovarianceLDA", "ERPClassifier", "ERPFeatures"]

# Where the pickles of bci_cvc 0.1 look for Sensors.
sys.modules[f"{__name__}._channels"] = _epochs
