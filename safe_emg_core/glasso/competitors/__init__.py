"""The three methods that the paper compares itself with."""
