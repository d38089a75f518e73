"""Names that were probably meant to be one site."""

import unicodedata

import numpy as np

from netwright.formats.phrases import all_quoted, counted, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.build.sites import SiteList
from solvers.model.instance import Column, near_match
from solvers.runtime.arrays import Flags

_MOST_NAMES_COMPARED = 10_000
# What programs write where they have no name.
_PLACEHOLDERS = ["N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>"]
_PLACEHOLDERS += [f"Err:{number}" for number in range(501, 541)]


def compare_with_links(
    lists: list[SiteList], listed: int, linked: Flags, roster: Roster, log: Log
) -> None:
    """The first `listed` sites have a row. Where links disagree, a name may be mistyped."""
    names = list(roster.nodes)
    unlisted, lonely = names[listed:], [names[node] for node in np.flatnonzero(~linked)[:9]]
    for layout, nodes, columns in lists:
        if "id" not in layout.roles:
            if unlisted and lonely:
                raise layout.sheet.error(0, 0, "no column names the sites (--column id=HEADER).")
            continue
        if unlisted and not linked[nodes].any() and nodes.size > 1:
            message = (
                f"none of these names is in the links, which have {all_quoted(unlisted[:3])}. "
                "Choose the column that they use (--column id=HEADER)."
            )
            raise layout.sheet.error(0, layout.roles["id"], message)
        terminal = columns.get("terminal", np.zeros(nodes.size, np.bool_))
        rows = np.flatnonzero(~linked[nodes])
        for row in rows[np.argsort(~terminal[rows], kind="stable")][:20].tolist():
            name = names[nodes[row]]
            # Numbered names resemble each other without any slip.
            hint = near_match(name, unlisted) if terminal[row] or not name[-1].isdigit() else ""
            if hint or (terminal[row] and unlisted):
                hint = hint or near_match(name, (n for n, used in zip(names, linked) if used))
                message = f"the site {quoted(name)} is unknown to the links.{hint}"
                raise layout.sheet.error(row, layout.roles["id"], message)
    if lonely:
        count = int((~linked).sum())
        log.note(f"{counted(count, 'site')} without any link, such as {all_quoted(lonely[:3])}.")
    # A list of only the terminals or only the depots is meant to be partial.
    if unlisted and any(set(own.columns) - {"terminal", "opening_cost"} for own in lists):
        hint = near_match(unlisted[0], names[:listed]) if len(unlisted) <= 3 else ""
        text = (
            f"The links name {counted(len(unlisted), 'site')} that {lists[0].layout.sheet.place} "
            f"does not list, such as {all_quoted(unlisted[:3])}.{hint}"
        )
        if hint and not unlisted[0][-1].isdigit():
            log.warn(text)
        else:
            log.note(text)


def warn_of_placeholders(roster: Roster, log: Log) -> None:
    if found := roster.among(_PLACEHOLDERS):
        log.warn(
            f"{quoted(found[0])} counts as a site, and joins the rows that name it. If it stands "
            "for a missing name, correct or delete those rows."
        )


def _letters(name: str) -> str:
    letters = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
    return letters.removesuffix(".0")


def warn_of_lookalikes(labels: Column, log: Log) -> None:
    seen: dict[str, str] = {}
    for name in labels[:_MOST_NAMES_COMPARED].tolist() if labels.dtype == object else ():
        other = seen.setdefault(_letters(str(name)), name)
        if other != name and max(len(name), len(other)) > 2:
            log.warn(f'"{other[:40]}" and "{name[:40]}" look alike, but count as two sites.')
            return
