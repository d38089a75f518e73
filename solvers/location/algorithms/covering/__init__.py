"""k-center, maximal coverage and set coverage."""
