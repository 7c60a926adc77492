"""A trained model: its data, its file and its decoder."""
