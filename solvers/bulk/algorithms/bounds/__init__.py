"""Relaxations and their duals."""
