"""The checkers of the location family."""
