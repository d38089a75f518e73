"""Checks of the bulk family's solutions and certificates."""
