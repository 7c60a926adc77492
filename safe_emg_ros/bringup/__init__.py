"""The graph as data, and the ways to start it."""
