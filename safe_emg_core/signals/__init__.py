"""EMG and angles in memory: recordings, envelopes, windows and signal quality."""
