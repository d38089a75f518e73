"""The account of the data as entries by table, for the terminal, the pages and reports."""

from typing import NamedTuple

from netwright.formats.provenance import Provenance
from netwright.review.account import account_of
from netwright.wording import with_unit
from solvers.model.instance import Table

_MOST_NAMED = 4


class Entry(NamedTuple):
    """`part` is a column, some rows or a whole table. `use` is its role, or why it has none."""

    part: str
    use: str
    unit: str
    used: bool

    def __str__(self) -> str:
        if not self.used:
            bare = self.use.casefold() in ("", "not used", "no role")
            return self.part if bare else f"{self.part} ({self.use})"
        return f"{self.part} = {with_unit(self.use, self.unit)}"


def by_table(account: Table) -> dict[str, list[Entry]]:
    grouped: dict[str, list[Entry]] = {}
    columns = [account[name].tolist() for name in ("table", *Entry._fields) if account.rows]
    for place, *entry in zip(*columns):
        grouped.setdefault(place, []).append(Entry(*entry))
    return grouped


def tally(account: Table) -> str:
    """What is not used, in a few words."""
    unused = list(dict.fromkeys(account["part"][~account["used"]].tolist()))
    if not unused:
        return "everything is used"
    more = len(unused) - _MOST_NAMED
    named = ", ".join(part[:40] for part in unused[:_MOST_NAMED])
    return f"not used: {named}" + f" and {more:,} more" * (more > 0)


def of_files(provenance: Provenance) -> Table:
    """The account before any question is chosen, in which a column with a role counts as used."""
    return account_of(
        provenance.tables, lambda column: bool(column.role) or "labels" in column.feeds
    )
