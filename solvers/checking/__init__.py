"""Machinery that checkers share. It has no code in common with any algorithm."""
