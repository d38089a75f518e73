"""Starting a trade-off curve from a comparison."""

import streamlit as st

from db.records import Order
from netwright.experiments.sweeps import MOST_STEPS, dials, sweep_plans
from netwright.ui import actions
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.server import store
from netwright.ui.solve import page


def trade_off(subject: ComparisonContext) -> None:
    board = subject.board
    by_label = {dial.label: dial for dial in dials(board.problem, subject.instance)}
    if not by_label:
        st.info("This question has no number to vary on this data.")
        return
    st.markdown(
        "Solve the same question for a range of values, and see what each step costs or gains."
    )
    with st.container(width=640):
        dial = by_label[st.selectbox("Vary", by_label)]
        design = subject.results[board.best.id].design if board.best else None
        opened = 0 if design is None or design.facilities is None else design.facilities.size
        start, end = dial.around(board.comparison, opened)
        step, key = 1.0 if dial.whole else 0.1, f"{subject.key} {dial.label}"
        with st.container(horizontal=True):
            low = st.number_input(
                "From", value=float(start), step=step, format="%g", key=f"{key} from"
            )
            high = st.number_input("To", value=float(end), step=step, format="%g", key=f"{key} to")
            every = int(end - start) + 1
            usual = every if dial.whole and 2 <= every <= 12 else 7
            steps = st.number_input("Steps", 2, MOST_STEPS, usual, key=f"{key} steps")
        algorithms = {algorithm.title: algorithm.id for algorithm in board.problem.algorithms}
        with st.container(horizontal=True):
            algorithm = algorithms[st.selectbox("Algorithm", algorithms)]
            seconds = page.time_limit_input("sweep time", 5)
        if st.button("Draw the curve", type="primary"):
            with actions.explaining():
                values, orders = dial.values(low, high, steps), [Order(algorithm, 0, seconds)]
                plans = sweep_plans(store(), board.comparison, dial, values, orders)
                actions.start_experiment(f"{subject.stored.name}: {dial.label}", plans, dial.label)
