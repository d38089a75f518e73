"""The blossom algorithm."""
