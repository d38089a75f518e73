"""The family's data, and how it is built from an instance."""
