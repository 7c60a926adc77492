"""Screens, keys and progress, and their links to the running nodes."""
