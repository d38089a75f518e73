"""What people call sheets and columns."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from netwright.formats.tables.infer.headers import folded, phrase

Content = Literal["label", "text", "amount", "coordinate", "time", "flag", "direction"]
LINKS, SITES, DEMANDS, MATRIX = "links", "nodes", "demands", "matrix"
SETTINGS, TABLE, UNUSED = "settings", "table", "unused"
CABLES, GROUPS, PREFERENCES = "cables", "hyperedges", "preferences"
# A cost for each depot and customer. Unlike links, these cannot be chained into a route.
PAIRS = "pairs"
MEMBERS = ("first", "second", "third")
KINDS = {
    LINKS: "Links",
    SITES: "Sites",
    DEMANDS: "Demands",
    MATRIX: "Distance matrix",
    PAIRS: "Costs from depots to customers",
    CABLES: "Cable types",
    GROUPS: "Pairs and triples",
    PREFERENCES: "Preferences",
    SETTINGS: "Settings",
    TABLE: "Another table",
    UNUSED: "Not used",
}


class Role(NamedTuple):
    """`names` are whole headers. `words` also count within one, as in "Build cost 2027"."""

    title: str
    content: Content
    names: str = ""
    words: str = ""


_SOURCE = Role(
    "From",
    "label",
    "u s a i src start tail orig node1 node_1 node_a site1 site_1 site_a city1 city_1 city_a a_end "
    "end_a start_node start_site start_id start_point fromnode von de desde da van fra od origen "
    "origine origem depart quelle",
    "from source origin",
)
_TARGET = Role(
    "To",
    "label",
    "v t b j dst dest end head sink node2 node_2 node_b site2 site_2 site_b city2 city_2 city_b "
    "b_end z_end end_b end_node end_site end_id end_point tonode nach vers hasta naar til till do "
    "destino arrivee ziel site_z node_z",
    "to target destination",
)
_MARKS = {
    "required": Role("Required", "flag"),
    "forbidden": Role("Forbidden", "flag", "excluded banned blocked"),
}
_PRIORITY = Role("Priority", "amount")
ROLES: dict[str, dict[str, Role]] = {
    LINKS: {
        "source": _SOURCE,
        "target": _TARGET,
        "cost": Role(
            "Cost",
            "amount",
            "w c peso poids gewicht",
            "cost costs weight price capex kosten preis cout prix coste costo precio custo koszt "
            "kostnad",
        ),
        "length": Role(
            "Length",
            "amount",
            "len km miles metres meters kilometres kilometers",
            "length distance dist entfernung lange distanz longueur distancia afstand "
            "distanza odległosc jarak mesafe расстояние 距离",
        ),
        "capacity": Role(
            "Capacity",
            "amount",
            "cap bandwidth max_capacity link_capacity kapazitat capacite capacidad "
            "capacity_mbps capacity_gbps",
        ),
        "priority": _PRIORITY,
        "existing": Role("Already built", "flag", "built already_built exists installed"),
        "rate": Role("Cost per length", "amount"),
        "setup_cost": Role("Cost to light", "amount"),
        "installed_capacity": Role("Installed capacity", "amount"),
        "risk_group": Role("Shared-risk groups", "text"),
        "oneway": Role("One-way", "direction", "one_way directed"),
        "reverse_cost": Role("Cost the other way", "amount", "rcost cost_ba return_cost cost_back"),
        **_MARKS,
    },
    SITES: {
        "id": Role(
            "Name",
            "label",
            "node_id site_id osmid code site node name site_name node_name label vertex city town "
            "place location station stop depot warehouse facility customer client store shop "
            "attraction sight point ort standort stadt ville nom nombre ciudad",
        ),
        "lat": Role(
            "Latitude",
            "coordinate",
            "breite breitengrad latitud latitudine breedtegraad enlem lintang широта 纬度 緯度",
            "lat latitude",
        ),
        "lon": Role(
            "Longitude",
            "coordinate",
            "long lange langengrad longitud longitudine lengtegraad boylam bujur долгота 经度 経度",
            "lon lng longitude",
        ),
        "x": Role("x", "coordinate", "x_coord xcoord x_coordinate coord_x pos_x easting east"),
        "y": Role("y", "coordinate", "y_coord ycoord y_coordinate coord_y pos_y northing north"),
        "terminal": Role("Terminal", "flag", "terminals is_terminal must_connect connect"),
        "prize": Role(
            "Prize", "amount", "value points rating", "prize score profit reward revenue"
        ),
        "opening_cost": Role(
            "Opening cost",
            "amount",
            "open_cost fixed_cost setup_cost set_up_cost facility_cost depot_cost cost_to_open "
            "rent fixkosten",
        ),
        "demand": Role("Demand", "amount", "volume orders quantity bedarf nachfrage", "demand"),
        "weight": Role("Weight", "amount", "w"),
        "capacity": Role("Capacity", "amount"),
        "vehicles": Role(
            "Vehicles based here", "amount", "vans trucks lorries number_of_vehicles fleet_size"
        ),
        "handling_cost": Role("Cost per unit handled", "amount"),
        "requirement": Role("Disjoint paths", "amount", "connectivity"),
        "priority": _PRIORITY,
        "candidate": Role("Candidate", "flag", "is_candidate can_open"),
        "client": Role("Client", "flag", "is_client is_customer"),
        "type": Role("Depot or customer", "text"),
        "root": Role("Base", "flag", "is_root is_base"),
        "open": Role("Already open", "flag", "already_open is_open"),
        "existing": Role("Open today", "flag"),
        "current_site": Role("Served today by", "text"),
        "opens": Role(
            "Opens",
            "time",
            "opens_at opening opening_time open_time open_from earliest ready ready_time release "
            "window_start tw_start",
        ),
        "closes": Role(
            "Closes",
            "time",
            "close closes_at closing closing_time close_time open_until latest due due_time "
            "due_date deadline window_end tw_end",
        ),
        "service": Role(
            "Service time",
            "time",
            "service_time service_minutes duration visit visit_time visit_minutes visit_duration "
            "stay dwell dwell_time dauer duree duracion",
        ),
        **_MARKS,
        "required": Role("Required", "flag", "must_visit must_serve mandatory required_visit"),
    },
    DEMANDS: {
        "source": _SOURCE,
        "target": _TARGET,
        "amount": Role(
            "Amount",
            "amount",
            "value flow units qty menge",
            "amount demand traffic volume quantity",
        ),
        "requirement": Role(
            "Disjoint paths", "amount", "r k paths disjoint_paths", "requirement connectivity"
        ),
        "max_hops": Role("Most hops", "amount"),
        "max_length": Role("Longest route", "amount"),
    },
    CABLES: {
        "name": Role("Name", "text", "cable type cable_type pipe module product label"),
        "capacity": Role("Capacity", "amount", "cap size gbps mbps speed", "capacity bandwidth"),
        "price": Role("Price per length", "amount", "", "price cost"),
        "piece_price": Role("Price per piece", "amount"),
    },
    GROUPS: {
        "first": Role("First", "label", "member1 member_1 node1 node_1 a u source from"),
        "second": Role("Second", "label", "member2 member_2 node2 node_2 b v target to"),
        "third": Role("Third", "label", "member3 member_3 node3 node_3"),
        "members": Role("All members", "label", "hyperedge"),
        "cost": Role("Cost", "amount", "", "cost weight price"),
    },
    PREFERENCES: {
        "student": Role("Student", "label", "person pupil participant student_name student_id"),
        "project": Role("Project", "label", "topic project_name"),
        "utility": Role("Utility", "amount", "score rating preference value"),
        "rank": Role("Rank", "amount", "choice ranking"),
    },
}
ROLES[PAIRS] = ROLES[LINKS]
# Columns that could be meant as the cost of a link, though they have no role of their own.
COST_LIKE = {"time", "minutes", "hours", "duration", "latency", "delay", "toll"}

_TITLES = {
    UNUSED: "readme read_me instructions notes about help legend summary",
    SETTINGS: "settings parameters",
    GROUPS: "hyperedges triples hypergraph",
    PREFERENCES: "preferences prefs ratings ranks rankings choices",
    TABLE: "modules tariffs tariff",
    CABLES: "cables cable catalogue catalog",
    DEMANDS: "demands demand pairs traffic requirements commodities od trips",
    MATRIX: "matrix",
    LINKS: "links edges arcs roads edgelist connections",
    SITES: "sites nodes vertices locations places points cities towns stops customers clients "
    "stores terminals depots facilities warehouses candidates plants hubs",
}
_VEHICLES = {"fleet", "vehicle", "vehicles", "van", "vans", "truck", "trucks", "lorry", "lorries"}
_OF_VEHICLES = {"id", "name", "no", "number", "type", "types", "list", "data", "details", "fleet"}
MEASURES = {"distance", "distances", "dist", "times", "travel", *COST_LIKE}
_END_WORDS = {
    "source": "from source origin orig start src a 1",
    "target": "to target destination dest end dst b z 2",
}
_AXIS_WORDS = {"lat": "lat latitude", "lon": "lon lng long longitude", "x": "x", "y": "y"}
_MONEY = re.compile(r"[€$£¥]|\b(EUR|USD|GBP|CHF)\b")
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@lru_cache(4096)
def snake(header: str) -> str:
    """A header as a column's name: "Build Cost (€)" and "buildCost" give "build_cost"."""
    text = _UNIT.sub(" ", header[:200]).strip() or header
    return "_".join(re.findall(r"[^\W_]+", folded(text)))


def fit(header: str, name: str, role: Role) -> int:
    """3 for the role's own name, 2 for a usual one, 1 for a header that mentions it, or 0."""
    text, words = snake(header), role.words.split()
    if text == name:
        return 3
    if text in words or text in role.names.split():
        return 2
    if "price" in words and _MONEY.search(header):
        return 1
    return int(any(word in words for word in text.split("_")))


def end_axis(header: str) -> tuple[str, str] | None:
    """The end and the axis that a link's column such as "from_lat" or "x2" gives."""
    words = re.findall(r"[a-z]+|[0-9]+", snake(header))
    ends = [end for end, names in _END_WORDS.items() for word in words if word in names.split()]
    axes = [axis for axis, names in _AXIS_WORDS.items() for word in words if word in names.split()]
    return (ends[0], axes[0]) if len(ends) == len(axes) == 1 and len(words) == 2 else None


def is_choice(header: str) -> bool:
    """Whether a column names a project, as "Choice 1", "2nd choice" or "Third preference" does."""
    return (
        re.fullmatch(r"(.+_)?(choice|preference|pref|pick|wish)_?[0-9]*", snake(header)) is not None
    )


_USUAL = {
    spelling
    for roles in ROLES.values()
    for name, role in roles.items()
    for spelling in (name, *role.names.split(), *role.words.split())
    if (len(spelling) > 1 or spelling in "xyuv") and spelling not in ("root", "rate")
}
_WORDS = {
    word for roles in ROLES.values() for role in roles.values() for word in role.words.split()
}


def usual(header: str) -> bool:
    """Whether a cell reads like a header. Most single letters are as likely to be sites."""
    return snake(header) in _USUAL or snake(header) in ("instance", "best_known")


def telling(header: str) -> bool:
    """Whether a cell is a usual header, or a short one such as "From city" with a usual word."""
    words = snake(header).split("_")
    return usual(header) or (len(words) <= 3 and not _WORDS.isdisjoint(words))


def names_vehicles(text: str) -> bool:
    """Whether a title or a header is such as "Fleet", "Vans" or "Vehicle types"."""
    first, *rest = snake(text).split("_")
    return first in _VEHICLES and _OF_VEHICLES.issuperset(rest)


def kind_of_title(title: str) -> str | None:
    name, said = snake(title), phrase(title)
    if {"matrix", "od"} <= said.words or (
        said.has({"matrix", "od"}) and (said.is_money or said.has(MEASURES))
    ):
        return MATRIX  # An "OD cost matrix" holds no demands.
    if said.has({"demand"}) and said.has({"points", "nodes", "locations", "sites", "zones"}):
        return SITES
    for kind, titles in _TITLES.items():
        loose = kind not in (UNUSED, SETTINGS)
        if {name, *(name.split("_") if loose else ())} & set(titles.split()):
            return kind
    return None
