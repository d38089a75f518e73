"""Paths and trees that share a network without getting in each other's way."""
