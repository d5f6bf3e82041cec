"""Study files: check, run, resume. Reached through ``bci-cvc run``."""

from ._plan import plan_study as plan_study
from ._run import run_study as run_study
