"""Facility location and k-median."""
