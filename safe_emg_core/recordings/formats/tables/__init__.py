"""Delimited text: one tolerant reader, and what each vendor's layout means."""
