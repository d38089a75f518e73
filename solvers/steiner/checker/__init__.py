"""Feasibility, cost and bounds, recomputed without any algorithm's code."""
