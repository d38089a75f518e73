"""The problems that choose whom to serve."""
