"""From a lab's files to Epochs: which files are runs, a reader for each format, and which events are trials."""

from ._bids import SELECTION as SELECTION
from ._electrodes import standard_name as standard_name, words as words
from ._endings import TABLES as TABLES, ending as ending
from ._event_names import code_in as code_in
from ._formats import foreign_options as foreign_options, units as units
from ._inspect import inspect_recording as inspect_recording
from ._load import load_epochs as load_epochs, open_lazily as open_lazily
from ._log_files import logs_for_subject as logs_for_subject
from ._paths import runs_of as runs_of, source_files as source_files
from ._playback import Playback as Playback, read_playback as read_playback
from ._sources import as_subjects as as_subjects, is_cut as is_cut, load_for as load_for, load_source as load_source
from ._subjects import Files as Files, subjects_in as subjects_in
