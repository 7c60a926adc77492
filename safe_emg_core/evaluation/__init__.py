"""Replaying a model over recordings, and scoring it beside baselines."""
