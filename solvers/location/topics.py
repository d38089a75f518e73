"""The one question of depots and clients, and the problem that each setting of it asks."""

from solvers.model.declared.topic import Position, Switch, Topic, Variant

_COST, _WORST, _MOST, _EVERYONE = _GOALS = (
    "Least cost",
    "Least worst distance",
    "Most demand within reach",
    "Everyone within reach",
)


def _least_cost(capacities: bool, opening: bool) -> dict[str, Position]:
    return {"goal": _COST, "capacities": capacities, "opening": opening}


DEPOTS = Topic(
    "Where do we open depots?",
    (
        Switch("goal", "Goal", options=_GOALS),
        Switch("capacities", "Respect capacities", "No site ships more than its capacity."),
        Switch(
            "opening",
            "Count opening costs",
            "Without them, you set the number of sites, and only serving the clients costs.",
        ),
    ),
    (
        Variant("facility-location", _least_cost(capacities=False, opening=True)),
        Variant("k-median", _least_cost(capacities=False, opening=False)),
        Variant("capacitated-facility-location", _least_cost(capacities=True, opening=True)),
        Variant("capacitated-k-median", _least_cost(capacities=True, opening=False)),
        Variant("k-center", {"goal": _WORST}),
        Variant("max-coverage", {"goal": _MOST}),
        Variant("set-coverage", {"goal": _EVERYONE}),
    ),
    leading=(
        "single_source",
        "keep_existing",
        "k",
        "radius",
        "max_distance",
        "minimise",
        "distance_cost",
        "existing",
    ),
    stand_ins={"capacity": "capacity", "opening_cost": "opening_cost", "candidates": "candidate"},
    alike=(("radius", "max_distance"),),
)
