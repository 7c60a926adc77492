"""The safe-emg command."""
