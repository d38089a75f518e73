"""Checking what is asked before it is queued."""

from collections.abc import Mapping, Sequence
from typing import Any

from db.records import Order
from db.store import Store
from netwright.api import require_limits
from netwright.settings import Settings
from solvers.errors import InputError


def as_given(settings: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The user's own `values` in the form of complete `settings`. None still unsets one."""
    return {
        name: None if value is None or (isinstance(value, str) and not value) else settings[name]
        for name, value in values.items()
    }


def require_room(store: Store, settings: Settings, orders: Sequence[Order]) -> None:
    if not orders:
        raise InputError("Choose at least one algorithm.")
    for order in set(orders):
        require_limits(order.time_limit, order.seed)
        if order.time_limit > settings.longest_time_limit:
            raise InputError(
                f"The time limit may be at most {settings.longest_time_limit:g} seconds here. "
                "NETWRIGHT_MAX_TIME_LIMIT changes that."
            )
    waiting = store.queue.length()
    if waiting + len(orders) > settings.most_queued_runs:
        raise InputError(
            f"The queue holds at most {settings.most_queued_runs:,} runs; {waiting:,} are in it, "
            f"and this would add {len(orders):,}. NETWRIGHT_MAX_QUEUED_RUNS changes that."
        )
