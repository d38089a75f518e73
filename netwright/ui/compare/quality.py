"""How good the designs are, and how soon they were found."""

import streamlit as st

from netwright.ui.compare.context import ComparisonContext
from netwright.ui.figures.charts import breakdown, convergence, cost_against_bound
from netwright.ui.widgets import plots
from netwright.ui.widgets.glossary import TERMS
from netwright.ui.widgets.text import plain


def charts(subject: ComparisonContext) -> None:
    board, results = subject.board, subject.results
    cards = st.grid(2, min_column_width=420, border=True)
    with cards.cell():
        st.markdown(f"**{plain(board.problem.objective)} against bound**", help=TERMS["Bound"])
        st.caption("The best possible lies within every bar. Shorter is better.")
        plots.show(cost_against_bound(board), f"{subject.key} bounds")
    with cards.cell():
        st.markdown("**Over time**")
        st.caption("Solid lines are designs; dotted lines are bounds.")
        plots.show(convergence(board, results), f"{subject.key} convergence")
    parts = {board.names[run]: each.breakdown for run, each in results.items() if each.breakdown}
    if parts:
        with cards.cell():
            st.markdown("**What it is made of**")
            plots.show(breakdown(parts, board.objective_title), f"{subject.key} breakdown")
    promises = [
        f"- **{plain(board.names[run])}.** {plain(result.guarantee)}"
        for run, result in results.items()
        if result.guarantee
    ]
    if promises:
        with cards.cell():
            st.markdown("**Guarantees**", help=TERMS["Guarantee"])
            st.markdown("\n".join(promises))
