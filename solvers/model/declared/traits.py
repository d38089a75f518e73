"""What a problem is like. Pages, panels and readers ask these, and never list problem ids."""

from enum import StrEnum, auto


class Measure(StrEnum):
    """What an objective counts, from which its unit follows. "Cost" is that of the links."""

    COST = "cost"
    COST_AND_OPENING = "cost and opening"
    COST_AND_PRIZE = "cost and prize"
    COST_PER_SITE = "cost per site"
    # Each client's weight, or else its demand, times its distance.
    WEIGHTED_COST = "weighted cost"
    WEIGHTED_COST_AND_OPENING = "weighted cost and opening"
    # What a cost model charges for the load on each link.
    TARIFF = "tariff"
    # The cost column of the listed pairs and triples.
    GROUP_COST = "group cost"
    PRIZE = "prize"
    OPENING = "opening"
    # The clients' demand, or else their weight.
    DEMAND = "demand"
    UTILITY = "utility"
    COUNT = "count"


class Trait(StrEnum):
    # One-way links and asymmetric matrices keep their direction.
    OBEYS_DIRECTION = auto()
    # Each client is served from an open site. A matrix has sites in rows and clients in columns.
    SERVES_CLIENTS = auto()
    # Open sites have capacities, so a client may be served from afar, or from several.
    LIMITS_LOADS = auto()
    # The given pairs, or else the demands, must each be connected.
    CONNECTS_PAIRS = auto()
    # It buys links against failures, each at its cost, so a tree shows what safety costs.
    BUYS_REDUNDANCY = auto()
    # Copies of a link fail one at a time.
    SPARE_COPIES = auto()
    # Every link exists, and those of the design cannot fail.
    HARDENS_LINKS = auto()
    # Each demand has a route, and each link a load.
    CARRIES_LOADS = auto()
    # No route to the root may be longer than the parameter `limit`.
    LIMITS_DEPTH = auto()
    # The answer is groups of sites, each with a weight.
    WEIGHS_GROUPS = auto()
    # The objective is the weight of the heaviest group.
    HEAVIEST_GROUP = auto()
    # The groups are chosen from a table of pairs and triples.
    LISTED_GROUPS = auto()
    # Students are given projects.
    ASSIGNS_PROJECTS = auto()
    # Visits fall within opening hours.
    TIME_WINDOWS = auto()
    # Several vehicles each drive a route.
    ROUTES_A_FLEET = auto()
    # As many paths, or trees, as possible share the network.
    PACKS_PATHS = auto()
    PACKS_TREES = auto()
