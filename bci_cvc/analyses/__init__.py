"""One package for each analysis: its function, its result, its plots and its methods text."""
