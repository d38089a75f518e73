"""Pairs and triples: matchings, T-joins, edge covers, backup and project groups."""
