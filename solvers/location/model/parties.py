"""Saying who may open and who is served, and warning where that was only a guess."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from solvers.model.caveat import Caveat
from solvers.model.instance import Instance
from solvers.model.naming import listed
from solvers.runtime.arrays import Ints, ints

_DEPOT = re.compile(r"\b(depot|warehouse|dc|plant|facility|hub|candidate|factory)(?![a-z])", re.I)
_NAMES_SEARCHED = 10_000
CURRENT_SITE = "current_site"


def current_sites(instance: Instance) -> Ints:
    """For each site, the one that serves it today, or -1."""
    if CURRENT_SITE not in instance.nodes:
        return np.full(instance.size, -1)
    found = []
    for client, cell in enumerate(instance.nodes[CURRENT_SITE].tolist()):
        name = int(cell) if isinstance(cell, float) and cell.is_integer() else cell
        blank = name != name or name == ""
        found.append(
            -1 if blank else instance.node(name, f"Today's site of {instance.label(client)}")
        )
    return ints(found)


def described(
    instance: Instance, settings: Mapping[str, Any], depots: Ints, clients: Ints
) -> Iterator[str]:
    size, nodes = instance.size, instance.nodes
    opening, served = (
        "every site" if own.size == size else f"{own.size:,} of the {size:,} sites"
        for own in (depots, clients)
    )
    yield f"{opening.capitalize()} may open, and {served} must be served."
    if settings["candidates"] is None and depots.size == size and (sign := _like_depots(instance)):
        text = f"Every site may open, though only some {sign}."
        yield Caveat(f"{text} Choose the candidates (--set candidates=NAMES).", "candidates")
    unsaid = settings["clients"] is None and not nodes.keys() & {"demand", "weight"}
    apart = settings["candidates"] is None or "candidate" in nodes
    if unsaid and apart and clients.size == size > depots.size and "forbidden" not in nodes:
        text = "Nothing says who is served, so every site is, the depots included."
        yield Caveat(f"{text} Choose the clients (--set clients=NAMES).", "clients")
    yield from _doubts_of_today(instance, settings, clients)


def _doubts_of_today(
    instance: Instance, settings: Mapping[str, Any], clients: Ints
) -> Iterator[str]:
    blank, existing = clients[current_sites(instance)[clients] < 0], settings.get("existing")
    if 0 < blank.size < clients.size:
        named = listed(instance, blank)
        yield Caveat(f"Today's site of {named} is not given, so it is taken to be the nearest.")
    none_today = blank.size == clients.size and (existing is None or len(existing) == 0)
    if settings.get("keep_existing") and none_today:
        text = "Today's sites are to be kept, but none is marked as open today."
        yield Caveat(f"{text} Name them (--set existing=NAMES).", "existing")


def _like_depots(instance: Instance) -> str | None:
    """What sets some sites apart as the depots, if anything does."""
    for name in ("opening_cost", "capacity"):
        column = instance.nodes.get(name)
        if column is not None and column.dtype.kind == "f" and 0 < (column > 0).sum() < column.size:
            return f"have a figure for the {name.replace('_', ' ')}"
    if instance.labels.dtype != object:
        return None
    labels = instance.labels[:_NAMES_SEARCHED]
    named = np.flatnonzero([_DEPOT.search(str(label)) is not None for label in labels])
    return f'have names such as "{labels[named[0]]}"' if 0 < named.size < labels.size else None
