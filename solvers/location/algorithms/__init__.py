"""The algorithms of the location family."""
