"""Where a town is, going by its name."""
