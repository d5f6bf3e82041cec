"""Every option, declared and checked once for the Python call, the command line and the study file.

Nothing here imports MNE, pandas or scikit-learn, so that ``--help`` answers at once.
"""
