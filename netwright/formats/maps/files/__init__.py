"""A reader for each format of maps."""
