"""The one gate for Epochs: their samples, channels, labels and times, and what may be wrong with them."""

from ._artifacts import (
    channel_amplitudes as channel_amplitudes,
    dead_channels as dead_channels,
    electrode_failures as electrode_failures,
    gross_epochs as gross_epochs,
    is_frequent as is_frequent,
    warn_of_artifacts as warn_of_artifacts,
)
from ._channels import (
    Sensors as Sensors,
    event_rate as event_rate,
    pick_channels as pick_channels,
    pick_indices as pick_indices,
    standard_montage as standard_montage,
)
from ._copies import near_copies as near_copies, warn_of_copies as warn_of_copies
from ._gate import (
    as_signals as as_signals,
    average as average,
    check_finite as check_finite,
    open_epochs as open_epochs,
    read_epochs as read_epochs,
)
from ._label_channels import warn_of_label_channels as warn_of_label_channels
from ._labels import (
    ALL_EVENTS as ALL_EVENTS,
    FIRST_INVENTED_CODE as FIRST_INVENTED_CODE,
    Labels as Labels,
    as_mapping as as_mapping,
    check_length as check_length,
    check_present as check_present,
    event_names as event_names,
    joined_names as joined_names,
    labels_from as labels_from,
    labels_of as labels_of,
    per_epoch as per_epoch,
    select as select,
    select_each as select_each,
)
from ._patterns import pattern_evoked as pattern_evoked
from ._timeline import Timeline as Timeline
