"""Putting results from Python in the dashboard."""

from collections.abc import Sequence
from contextlib import closing

from netwright.results import Result
from solvers.errors import InputError


def publish(
    results: Result | Sequence[Result], *, share: bool = False, url: str | None = None
) -> str:
    """Store results with their instance as a comparison in the dashboard, and return its link.

    They go to the database that `netwright serve` would use, so NETWRIGHT_HOME and
    NETWRIGHT_DATABASE_URL apply. No server need be running until the link is opened.

    Args:
        results: One from `solve`, or several for one question, as `compare` returns them.
        share: Return a read-only share link, which needs no sign-in.
        url: Where the dashboard is. By default NETWRIGHT_PUBLIC_URL, or else the address of the
            server that last started on this data, or else that of a plain `netwright serve`.

    Example:
        >>> import netwright
        >>> result = netwright.solve(netwright.read("links.csv"), "spanning-tree")
        >>> netwright.publish(result)
        'http://127.0.0.1:8501/compare?id=...'
    """
    from db import packing
    from db.records import Answer, Order, Plan, figures_of
    from netwright.paths import noted_address
    from netwright.runs.submitting import as_given
    from netwright.settings import Settings

    listed = list(results) if isinstance(results, Sequence) else [results]
    asked = [own for result in listed if (own := getattr(result, "_asked", None))]
    if not listed or len(asked) < len(listed):
        raise InputError("publish takes results just as `solve` or `compare` returned them.")
    first, instance = listed[0], asked[0].instance
    if any(
        own.instance is not instance
        or (result.problem, result.parameters) != (first.problem, first.parameters)
        for result, own in zip(listed, asked)
    ):
        raise InputError("Results of one comparison have the same instance, problem and settings.")
    answers = [Answer(figures_of(r), packing.pack_result(r, instance)) for r in listed]
    orders = [Order(r.algorithm, r.seed, own.time_limit) for r, own in zip(listed, asked)]
    given = as_given(first.parameters, asked[0].given)
    settings = Settings.from_environment()
    with closing(settings.open_store()) as store:
        instance_id = store.instances.add(instance, origin="python")
        plan = Plan(instance_id, first.problem, dict(first.parameters), orders, given=given)
        comparison = store.comparisons.add_answered(plan, answers)
        url = url or settings.public_url or noted_address() or "http://127.0.0.1:8501"
        page = f"compare?id={comparison.id}"
        if share:
            page = f"shared?link={store.shares.add(comparison).id}"
    return f"{url.rstrip('/')}/{page}"
