"""Lists of names in the checkers' messages. Models and algorithms word theirs alike."""

from solvers.model.naming import NAMES_SHOWN, joined, listed

__all__ = ["NAMES_SHOWN", "joined", "listed"]
