"""Routing pairs under a limit on congestion."""
