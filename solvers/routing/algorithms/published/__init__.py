"""Algorithms from the literature."""
