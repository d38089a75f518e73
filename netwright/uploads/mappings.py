"""Reusing what the user said about earlier files of the same shape."""

from typing import NamedTuple

from db.store import Store
from netwright.formats.choices import Choices
from netwright.uploads.outline import Contents


class Remembered(NamedTuple):
    """`name` is that of the instance for which the choices were made."""

    name: str
    choices: Choices


def remember(store: Store, contents: Contents, name: str, choices: Choices) -> None:
    """The latest reading of a shape counts, even one that needed no choices."""
    if contents.shape is None:
        return
    if choices:
        mapping = {"name": name, "sheets": contents.names, "choices": choices.to_data()}
        store.mappings.keep(contents.shape, mapping)
    else:
        store.mappings.forget(contents.shape)


def recall(store: Store, contents: Contents) -> Remembered | None:
    """Choices name sheets by place or title, which are put in terms of the new files."""
    if contents.shape is None or (mapping := store.mappings.get(contents.shape)) is None:
        return None
    now = {old: new for pair in zip(mapping["sheets"], contents.names) for old, new in zip(*pair)}
    earlier = Choices.from_data(mapping["choices"])
    columns = {}
    for key, header in earlier.columns.items():
        scope, dot, role = key.rpartition(".")
        columns[now.get(scope, scope) + dot + role] = header
    sheets = {now.get(name, name): kind for name, kind in earlier.sheets.items()}
    ignore = tuple(now.get(name, name) for name in earlier.ignore)
    return Remembered(
        mapping["name"], Choices(columns, sheets, earlier.assume, ignore, earlier.streets)
    )
