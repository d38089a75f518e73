"""Feasibility, objectives and certificates."""
