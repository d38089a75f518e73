"""The problems that meet every requirement."""
