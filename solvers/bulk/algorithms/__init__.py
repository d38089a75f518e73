"""The algorithms of the bulk family."""
