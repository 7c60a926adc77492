"""This release. setup.py and package.xml say the same."""

__version__ = "0.2.0"
