"""What pages do to the store. Each action leads to the page that shows its outcome."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import streamlit as st

from db.database import new_id
from db.records import Order, Plan
from netwright.runs.submitting import require_room
from netwright.ui import navigation
from netwright.ui.server import settings, store
from netwright.ui.widgets.text import message
from solvers.errors import InputError
from solvers.model.problem import Algorithm

_MOST_SUGGESTED = 4


@contextmanager
def explaining() -> Iterator[None]:
    """Show bad input as a message here, and carry on with the page."""
    try:
        yield
    except InputError as error:
        st.error(message(error))


def owner() -> str:
    """Who queued a run, as far as taking turns is concerned."""
    return str(st.session_state.setdefault("owner", new_id()))


def suggested(algorithms: Sequence[Algorithm[Any]]) -> list[Algorithm[Any]]:
    """A varied few to start with: `auto`, a published one, a baseline, and others but `exact`."""
    firsts = [
        next((a for a in algorithms if a.kind in kinds), None)
        for kinds in (("heuristic",), ("published", "variant"), ("baseline",))
    ]
    ranked = [a for a in firsts if a] + [
        a for a in algorithms if a.kind in ("published", "variant")
    ]
    chosen = list(dict.fromkeys(a.id for a in ranked))[:_MOST_SUGGESTED]
    return [algorithm for algorithm in algorithms if algorithm.id in chosen]


def start_comparison(plan: Plan) -> NoReturn:
    require_room(store(), settings(), plan.orders)
    navigation.go("compare", id=store().comparisons.add(plan, owner()))


def add_runs(comparison_id: str, orders: Sequence[Order]) -> None:
    require_room(store(), settings(), orders)
    store().comparisons.extend(comparison_id, orders, owner())


def start_experiment(name: str, plans: Sequence[Plan], swept: str | None = None) -> NoReturn:
    require_room(store(), settings(), [order for plan in plans for order in plan.orders])
    navigation.go("experiments", id=store().experiments.add(name, plans, swept, owner()))
