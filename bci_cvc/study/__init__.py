"""Study files: check, run, resume. Reached through ``bci-cvc run``."""
