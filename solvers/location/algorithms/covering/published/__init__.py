"""Algorithms from the literature, as their authors state them."""
