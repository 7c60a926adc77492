"""The paper's estimator, SAFE-gLASSO, and its competitors. It knows nothing of EMG."""
