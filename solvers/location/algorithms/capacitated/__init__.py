"""Depots with capacities."""
