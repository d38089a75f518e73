"""Partitions by size."""
