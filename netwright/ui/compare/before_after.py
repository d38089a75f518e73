"""A what-if against the comparison that it started from."""

import streamlit as st

from netwright.ui import navigation
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.figures.differences import Difference
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import plain
from netwright.wording import amount


def before_and_after(before: ComparisonContext, after: ComparisonContext) -> None:
    old, new = before.board.best, after.board.best
    objective, sense = after.board.problem.objective, after.board.problem.sense
    words, picture = st.columns([1, 2], gap="large")
    with words:
        st.markdown(f"**What changed.** {plain(after.stored.description)}")
        st.metric(
            f"{plain(objective)} before",
            plain(amount(old.objective if old else None, before.board.unit)),
            border=True,
        )
        change = None
        if old and new and old.objective is not None and new.objective is not None:
            extra = new.objective - old.objective
            share = f" ({extra / old.objective:+.1%})" if old.objective else ""
            change = (
                f"{'+' * (extra > 0)}{amount(extra, after.board.unit)}{share}" if extra else None
            )
        st.metric(
            f"{plain(objective)} after",
            plain(amount(new.objective, after.board.unit)) if new else "No design",
            change and (change[0] + plain(change[1:])),
            "inverse" if sense == "min" else "normal",
            border=True,
        )
        if old and new and not old.status == new.status == "optimal":
            st.caption(
                "Not both are proved the best, so part of the change may be the search's luck."
            )
        navigation.link("compare", "Open the one before", ":material/undo:", id=before.key)
    with picture:
        if old is None or new is None:
            st.info("There is no design on one side, so there is nothing to overlay.")
            return
        difference = Difference.between(before.results[old.id], after.results[new.id])
        st.markdown(plain(difference.sentence("Dropped", "Added")))
        canvas = difference.canvas(after.results[new.id], after.positions, "Dropped", "Added")
        plots.show(canvas, f"{after.key} before and after")
