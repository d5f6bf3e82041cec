"""What every package needs: checks, options, files, memory, seeds, workers and warnings. None of it knows EEG."""
