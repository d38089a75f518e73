"""Moat growing and pruning."""
