"""Point sets inside kernels."""
