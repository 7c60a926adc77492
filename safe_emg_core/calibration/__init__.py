"""Guiding a wearer through a recording."""
