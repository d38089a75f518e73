"""Pieces of messages."""

from collections.abc import Iterable, Sequence


def quoted(text: object, width: int = 40) -> str:
    """Someone's text in quotation marks, cut to a readable length."""
    shown = " ".join(str(text)[: 4 * width].split())
    return f'"{shown}"' if len(shown) <= width else f'"{shown[: width - 1]}…"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[object], most: int = 6, joiner: str = "and") -> str:
    shown = [str(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return f" {joiner} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def all_quoted(items: Iterable[object], joiner: str = "and") -> str:
    return listed([quoted(item) for item in items], 8, joiner)
