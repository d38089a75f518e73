"""Tables that describe no network: groups of two or three, and students' preferences."""

import re

import numpy as np

from netwright.formats.phrases import quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.infer.vocabulary import MEMBERS, is_choice, snake
from netwright.formats.tables.layout import Layout
from netwright.formats.tables.parse import values
from solvers.model.instance import Column, Table


def read_groups(layout: Layout, roster: Roster, log: Log) -> Table:
    sheet = layout.sheet
    present = [layout.roles[role] for role in ("members", *MEMBERS) if role in layout.roles]
    groups = []
    for row, cells in enumerate(zip(*(sheet.columns[c].head(sheet.size) for c in present))):
        names = re.split(r"[;|+,]", cells[0]) if "members" in layout.roles else cells
        group = [name.strip() for name in names if name.strip()]
        if len(group) not in (2, 3) or len(set(group)) < len(group):
            message = (
                f"a group needs two or three different members, not {quoted(', '.join(group))}."
            )
            raise sheet.error(row, present[0], message)
        roster.add(group)
        groups.append([*group, ""][:3])
    columns: dict[str, Column] = dict(zip(MEMBERS, np.array(groups, dtype=object).T))
    if "cost" in layout.roles:
        columns["cost"] = values.amounts(sheet, layout.roles["cost"], "cost")
        values.require_finite(sheet, layout.roles["cost"], "cost", columns["cost"])
        log.measure("hyperedges.cost", sheet.unit(layout.roles["cost"]))
    return Table(columns)


def read_preferences(layout: Layout, roster: Roster, log: Log) -> Table:
    """One row per student and project, whichever of three layouts the sheet has."""
    sheet, roles = layout.sheet, layout.roles
    roster.enrol(sheet, roles["student"])
    students = values.texts_of(sheet, roles["student"])
    if "project" in roles:
        measure = "utility" if "utility" in roles else "rank"
        return Table(
            {
                "student": students,
                "project": values.texts_of(sheet, roles["project"]),
                measure: values.numbers(sheet, roles[measure], measure),
            }
        )
    choices = [column for column in layout.free if is_choice(sheet.headers[column])]
    if len(choices) > 1:
        named = np.column_stack([values.texts_of(sheet, column) for column in choices])
        row, place = np.nonzero(named != "")
        layout.lent |= dict.fromkeys(choices, "project")
        log.note(f"{sheet.place}: the choices are ranked from left to right.")
        return Table(student=students[row], project=named[row, place], rank=place + 1.0)
    projects = [column for column in layout.free if values.mostly_numeric(sheet, column)]
    if not projects:
        raise sheet.error(0, roles["student"], "no column beside this one rates a project.")
    ratings = np.column_stack([values.numbers(sheet, column, "rating") for column in projects])
    row, place = np.nonzero(~np.isnan(ratings))
    ranked = bool({"rank", "ranks", "ranking", "rankings"} & set(snake(sheet.title).split("_")))
    layout.lent |= dict.fromkeys(projects, "rank" if ranked else "utility")
    if ranked:
        log.note(
            f"{sheet.place}: 1 is each student's best project, and an empty cell rules one out."
        )
    else:
        text = (
            f"{sheet.place}: a higher number is a better project, and an empty cell rules one out."
        )
        text += ' If these are ranks with 1 as the best, call the sheet or file "ranks".'
        # Each student giving each number once is how ranks look.
        places = np.sort(ratings, axis=1) == np.arange(1, len(projects) + 1)
        (log.warn if (places | np.isnan(np.sort(ratings, axis=1))).all() else log.note)(text)
    titles = np.array([sheet.headers[column] for column in projects], dtype=object)
    measured = {"rank" if ranked else "utility": ratings[row, place]}
    return Table({"student": students[row], "project": titles[place]} | measured)
