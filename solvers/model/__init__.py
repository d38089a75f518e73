"""Instances, questions and results: what every family shares."""
