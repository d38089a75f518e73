import itertools
import math
from dataclasses import replace

import numpy as np

from solvers.model.instance import Table
from tests.solvers.tours.cases import legs, sites
from tests.support.contract import Case


def fleet(rng, style, prizes):
    """Each limit is present in about half of the trials, and the stops are named outright."""
    instance = sites(rng, style)
    size, columns, labels = instance.size, {}, instance.labels.tolist()
    depots = labels[: 1 + (size > 2 and rng.random() < 0.3)]
    settings = {"depots": depots, "terminals": labels[len(depots) :]}
    if size > 2 and rng.random() < 0.2:
        settings["target"] = labels[-1]
    if rng.random() < (0.9 if prizes else 0.5):
        settings["vehicles"] = int(rng.integers(1, 4)) + (not prizes)
    if len(depots) > 1 and rng.random() < 0.5:
        columns["vehicles"] = np.where(np.arange(size) < 2, rng.integers(1, 3, size), np.nan)
    if rng.random() < 0.6:
        columns["demand"] = rng.integers(0, 6, size) * rng.choice([1, 0.1])
        most = columns["demand"].max()
        if "vehicles" in columns or rng.random() < 0.7:
            settings["capacity"] = most * rng.choice([1, 2, 3])
        else:
            settings["fleet"] = [[3, most], [1, 2 * most]]
    if rng.random() < 0.45:
        opens = style.costs(rng, (size, 3)).sum(axis=1) * (rng.random(size) < 0.6)
        opens[: len(depots)] = 0
        closes = opens + style.costs(rng, (size, 3 if prizes else 5)).sum(axis=1)
        closes[(rng.random(size) < 0.3) | (np.arange(size) < len(depots))] = np.nan
        columns |= {"opens": opens, "closes": closes, "service": style.costs(rng, size) // 4}
        if rng.random() < 0.6:
            settings["shift"] = style.costs(rng, 5 if prizes else 7).sum()
        if rng.random() < 0.2:
            settings["departure"] = style.scale
    if rng.random() < (0.6 if prizes else 0.25):
        settings["budget"] = style.costs(rng, rng.integers(3, 6) + 2 * (not prizes)).sum()
    if prizes and rng.random() < 0.8:
        columns["prize"] = style.costs(rng, size) * (rng.random(size) < 0.85)
    if prizes and rng.random() < 0.3:
        columns["required"] = rng.random(size) < 0.25
    if not prizes and rng.random() < 0.4:
        settings |= {
            "vehicle_cost": style.costs(rng, 1)[0],
            "distance_cost": rng.choice([1, 2, 0.3]),
        }
    return replace(instance, nodes=Table(instance.nodes, **columns)), settings


def column(instance, name, blank):
    values = np.array(instance.nodes.get(name, np.full(instance.size, np.nan)), float)
    return np.where(np.isnan(values), blank, values).tolist()


def within(value, limit, whole):
    return value <= (limit if whole else limit * (1 + 1e-12))


def routes_by_set(instance, settings, start, capacity, stops):
    """The shortest order of each set of stops that one vehicle can drive."""
    table, shortest = legs(instance), {}
    end = instance.node(settings["target"]) if "target" in settings else start
    demand, service = column(instance, "demand", 0), column(instance, "service", 0)
    opens, closes = column(instance, "opens", 0), column(instance, "closes", math.inf)
    ready, shift = settings.get("departure", opens[start]), settings.get("shift", math.inf)
    whole = not instance.metric and all(x % 1 == 0 for row in table for x in row if x < math.inf)
    punctual = whole and all(x % 1 == 0 for x in (ready, *(opens[s] for s in stops)))

    def in_time(order, steps, departure, counted_from):
        time = departure
        for site, step in zip(order, steps):
            time = max(time + step, opens[site])
            if not within(time, closes[site], punctual):
                return False
            time += service[site]
        limit = min(closes[end], counted_from + shift)
        return within(time + steps[-1], limit, punctual)

    def some_departure_works(order, steps):
        if "departure" in settings or shift == math.inf:
            return in_time(order, steps, ready, ready)
        # Some best departure reaches a site just as it opens or closes, without waiting before.
        ahead = np.cumsum([s + t for s, t in zip([0, *(service[v] for v in order)], steps)])
        marks = [t - a for v, a in zip((*order, end), ahead) for t in (opens[v], closes[v])]
        return any(in_time(order, steps, t, t) for t in (ready, *marks) if ready <= t < math.inf)

    for count in range(1, len(stops) + 1):
        for order in itertools.permutations(stops, count):
            steps = [table[u][v] for u, v in itertools.pairwise((start, *order, end))]
            length, key = sum(steps), frozenset(order)
            if (
                length < shortest.get(key, math.inf)
                and within(length, settings.get("budget", math.inf), whole)
                and within(sum(demand[v] for v in order), capacity, False)
                and some_departure_works(order, steps)
            ):
                shortest[key] = length
    return shortest


def plans(instance, settings):
    """The least length for each set of stops and number of routes, and the stops."""
    starts = [instance.node(depot) for depot in settings["depots"]]
    ends = [instance.node(settings["target"])] if "target" in settings else []
    stops = [site for site in range(instance.size) if site not in starts + ends]
    best = {(frozenset(), 0): 0.0}
    for start in starts:
        alike = [[column(instance, "vehicles", 9)[start], settings.get("capacity", math.inf)]]
        for count, capacity in settings.get("fleet", alike):
            routes = routes_by_set(instance, settings, start, capacity, stops)
            for _ in range(min(int(count), len(stops))):
                for (served, used), so_far in list(best.items()):
                    for own, length in routes.items():
                        if not own & served and used < settings.get("vehicles", 9):
                            key = served | own, used + 1
                            best[key] = min(best.get(key, math.inf), so_far + length)
    return best, frozenset(stops)


def least_cost(instance, settings):
    best, stops = plans(instance, settings)
    rate, fixed = settings.get("distance_cost", 1), settings.get("vehicle_cost", 0)
    costs = [rate * length + fixed * used for (own, used), length in best.items() if own == stops]
    return min(costs, default=None)


def most_prize_and_least_travel(instance, settings):
    best, stops = plans(instance, settings)
    prize = column(instance, "prize", 1)
    required = stops & set(instance.flagged("required").tolist())
    found = [
        (math.fsum(prize[v] for v in own), -length)
        for (own, _), length in best.items()
        if required <= own
    ]
    return max(found, default=(None, None))


def damage(question, solution):
    model, routes = question.model, solution.routes
    yield replace(solution, routes=None)
    if not routes:
        return
    yield replace(solution, nodes=solution.nodes[1:])
    yield replace(solution, routes=routes[1:])
    yield replace(solution, routes=(routes[0][1:], *routes[1:]))
    yield replace(solution, routes=(np.append(routes[0], question.instance.size), *routes[1:]))
    if solution.extras:
        return
    yield replace(solution, routes=(*routes, routes[0]))
    # The answer is optimal, so no further prize fits, and no join that saves anything.
    for site in np.setdiff1d(model.stops.site[model.stops.prize > 0], solution.nodes):
        longer = np.insert(routes[0], -1, site)
        yield replace(solution, routes=(longer, *routes[1:]), nodes=np.append(solution.nodes, site))
    if model.goal == "cost" and len(routes) > 1 and routes[0][-1] == routes[1][-1]:
        (u, end), (start, v) = routes[0][-2:], routes[1][:2]
        direct, home, out = model.travel.steps([u, u, start], [v, end, v])
        if direct < 0.999 * (home + out) > 1e-6 * question.problem.check(model, solution).objective:
            yield replace(solution, routes=(np.append(routes[0][:-1], routes[1][1:]), *routes[2:]))


CASES = {
    "vehicle-routing": Case(lambda rng, style: fleet(rng, style, False), least_cost, damage, 30),
    "team-orienteering": Case(
        lambda rng, style: fleet(rng, style, True),
        lambda instance, settings: most_prize_and_least_travel(instance, settings)[0],
        damage,
        30,
    ),
}
