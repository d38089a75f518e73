"""The algorithms of the survivable family, and the machinery they share."""
