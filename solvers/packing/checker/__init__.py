"""Checks of packings and their bounds, sharing no code with the algorithms."""
