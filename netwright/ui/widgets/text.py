"""Keeping users' text literal. Streamlit renders Markdown nearly everywhere, and Plotly HTML."""

import html
import re

from netwright.wording import without_flags

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Links, emoji and arrows are recognised after unescaping; an invisible joiner breaks them up.
_RECOGNISED = re.compile(r"(?i)(:(?=[^\s\d])|:(?=\d+:)|@(?=\S)|www(?=\.)|[-<>~](?=[-=>]))")
_MOST_HOVER_CHARACTERS = 120


def plain(text: object) -> str:
    """Markdown that shows exactly this text on one line: for titles, labels, alerts, captions."""
    joined = _RECOGNISED.sub("\\1\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", joined)


def message(text: object) -> str:
    """`plain`, for a note, a warning or an error, which may have advice for the command line."""
    return plain(without_flags(str(text)))


def hover(text: object) -> str:
    """For any text in a figure."""
    text = str(text)
    if len(text) > _MOST_HOVER_CHARACTERS:
        text = text[: _MOST_HOVER_CHARACTERS - 1] + "…"
    return html.escape(text, quote=False)


def file_name(text: str, suffix: str) -> str:
    stem = re.sub(r"[^\w-]+", "-", text).strip("-")[:80] or "netwright"
    return f"{stem}.{suffix}"


def heading(column: str) -> str:
    """A column's name as people would write it."""
    return column[:1].upper() + column[1:].replace("_", " ")
