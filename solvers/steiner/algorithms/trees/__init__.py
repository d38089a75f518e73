"""The search for one rooted tree, which serves Steiner trees, prizes and the trees of a forest."""
