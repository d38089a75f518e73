"""Depots with trees or tours."""
