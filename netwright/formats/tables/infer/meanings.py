"""What a column of numbers or of yes and no stands for, going by its whole header."""

from netwright.formats.tables.infer import headers
from netwright.formats.tables.infer.headers import Phrase

_INCOME = {"prize", "score", "profit", "reward", "revenue", "sales", "income", "umsatz", "value"}
_DERIVED = {"density", "growth", "share", "percent", "pct", "change", "minimum", "utilisation"}
_DERIVED |= {"factor", "ratio"}
_SERVICE = {"service", "unloading", "unload", "loading", "dwell", "stay", "visit", "duration"}
_SERVICE |= {"dauer", "duree", "duracion", "servicezeit", "servicio", "aufenthalt", "standzeit"}
_CARRIAGE = {"shipping", "transport", "transportation", "freight", "delivery", "travel"}
_WINDOW = {"zeit", "tiempo", "tempo", "temps", "hora", "heure"}
_WINDOW |= {"time", "window", "tw", "hour", "hours", "arrival", "delivery"}
_EARLY = {"opens", "opening", "earliest", "ready", "offnet", "apertura", "ouverture", "abertura"}
_LATE = {"closes", "closing", "latest", "due", "deadline", "schliesst", "cierre", "fermeture"}


def site_measure(said: Phrase, depots: bool) -> str | None:
    """The role of a sites' column of numbers. `depots` says that the table lists only those."""
    if said.identifies or said.has(_DERIVED) or said.has(_INCOME):
        return None
    if said.is_money:
        if said.per_length:
            return None
        if said.per_quantity:
            return "handling_cost"
        if said.has(_CARRIAGE) or any(unit.dimension == "time" for unit in said.per):
            return None
        once = said.has(headers.ONCE) and (depots or said.has(headers.MONEY))
        return "opening_cost" if once or depots else None
    if "min" in said.words:
        return None
    wanted = said.is_quantity or said.has(headers.DEMAND)
    if said.has(headers.CAPACITY) or (wanted and said.has(headers.LIMIT)):
        return "capacity"
    if wanted and said.dimension not in ("time", "length"):
        return "capacity" if depots and not said.has(headers.DEMAND) else "demand"
    return "weight" if said.has(headers.POPULATION) and not said.per else None


def site_time(said: Phrase) -> str | None:
    """The role of a sites' column of times."""
    timed = said.has(_WINDOW) or said.dimension == "time"
    if said.is_money or said.has({"level", "date", "day", "days"}):
        return None
    if said.has(_EARLY) or (timed and said.has({"start", "begin", "from", "open"})):
        return "opens"
    if said.has(_LATE) or (timed and said.has({"end", "until", "to", "close"})):
        return "closes"
    stops = said.has(_SERVICE) or (timed and said.has({"stop", "site", "onsite", "spent"}))
    return "service" if stops and timed else None


def names_todays_site(said: Phrase, of_customers: bool) -> bool:
    """For "Current depot" and "Served by", and for "Warehouse" in a table of customers."""
    when = headers.EXISTING | {"assigned", "serving", "served", "supplied", "supplying"}
    allowed = when | headers.DEPOTS | {"site", "by", "from", "to", "id", "name"}
    depot = said.has(headers.DEPOTS - {"candidate", "potential"})
    if not said.words <= allowed:
        return False
    return (said.has(when) and (depot or said.has({"site", "by", "from"}))) or (
        depot and of_customers
    )


def site_flag(said: Phrase) -> str | None:
    """The role of a sites' column of yes and no."""
    if said.has(headers.EXISTING):
        return "existing"
    if said.has({"not", "no", "non", "has", "near", "own"}) or said.has(headers.DEMAND):
        return None
    if said.words - {"is", "site"} in ({"eligible"}, {"can", "host"}, {"may", "open"}):
        return "candidate"
    if said.words <= headers.DEPOTS | {"is", "site", "possible", "can", "be", "a"}:
        return "candidate" if said.has(headers.DEPOTS) else None
    return None


def link_measure(said: Phrase) -> str | None:
    """The role, other than the cost, of a links' column of numbers."""
    if said.identifies or said.has(_DERIVED) or said.has(headers.DESCRIPTIONS):
        return None
    if said.is_money:
        if said.has({"reverse", "return", "backward", "back"}):
            return "reverse_cost"
        return "rate" if said.per_length and len(said.per) == 1 else None
    if said.dimension == "length" and not said.per and not said.has(_NOT_LENGTHS):
        return "length"
    limited = said.has(headers.LIMIT) and (said.is_quantity or said.has({"flow", "load"}))
    return "capacity" if said.has(headers.CAPACITY) or limited else None


_NOT_LENGTHS = {"elevation", "radius", "speed", "x", "y"}
