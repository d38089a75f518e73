"""What algorithms run on: arrays, kernels, deadlines and the search."""
