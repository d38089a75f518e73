"""Adjacency, paths, flows and spanning trees."""
