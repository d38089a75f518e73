"""The steps from an instance as it was read to what a family builds its model from."""
