"""Where to open depots: facility location, k-median, and depots with trees or tours."""
