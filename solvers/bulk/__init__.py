"""Capacity planning with economies of scale."""
