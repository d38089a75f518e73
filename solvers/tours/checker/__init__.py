"""Checks of routes and their bounds, sharing no code with the algorithms."""
