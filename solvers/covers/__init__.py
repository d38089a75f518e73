"""Dividing all sites among trees, paths or cycles."""
