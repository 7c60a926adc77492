"""Formats that hold named arrays in nested groups."""
