"""How large an input may be. docs/formats.md states the same figures."""

from solvers.errors import InputError

MAX_SITES = 5_000_000
MAX_LINKS = 20_000_000
MAX_MATRIX_CELLS = 100_000_000
MAX_TABLE_CELLS = 200_000_000
# A table may always have this many cells, however few of them are filled.
FREE_CELLS = 2_000_000
MAX_COLUMNS = 16_384
MAX_BYTES = 2_000_000_000
MAX_FILES = 2_000
MAX_NESTING = 100
# Packed data may always grow to FREE_EXPANSION bytes, and beyond that by MAX_EXPANSION times.
FREE_EXPANSION = 20_000_000
MAX_EXPANSION = 200


def require_at_most(count: int, limit: int, things: str, place: str) -> None:
    if count > limit:
        raise InputError(f"{place}: {count:,} {things} are more than the limit of {limit:,}.")
