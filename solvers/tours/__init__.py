"""Routes that choose which sites to visit."""
