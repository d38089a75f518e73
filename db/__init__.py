"""Storage: instances, comparisons and the queue of runs."""
