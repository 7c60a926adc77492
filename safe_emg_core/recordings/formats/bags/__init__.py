"""Rosbags of every kind, whole or damaged."""
