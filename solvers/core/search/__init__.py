"""What searches share: trees, bounds, scheduling, annealing and random streams."""
