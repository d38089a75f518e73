"""The part of the reading box in which a map's layers, joins and rates are chosen."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from netwright.formats.maps.options import (
    JOINS,
    NO_POINTS,
    SEPARATOR,
    USUAL_SNAP,
    StreetOptions,
    values_of,
)
from netwright.formats.maps.pricing import DROP, EXISTING
from netwright.ui.start.session import Session
from netwright.ui.widgets.text import message, plain
from solvers.errors import InputError

_JOINS = {
    "auto": "Crossings and gaps, if in pieces",
    "shared": "Only at shared vertices",
    "crossings": "At every crossing",
}
_COSTS = {"length": "Length", "money": "Money", "time": "Driving time"}
_HELP = "Lines never join along a bridge or a tunnel, nor at OpenStreetMap's crossings."


class _Form:
    """A widget's key holds its value, so that it follows what a warning's button chose."""

    def __init__(self, session: Session, key: str) -> None:
        self.session, self.stated, self._key = session, session.request.choices.streets, key

    def bound(self, option: str) -> dict[str, Any]:
        widget = f"{self._key} {option} {self.stated.get(option)}"

        def changed() -> None:
            value = st.session_state[widget]
            text = SEPARATOR.join(value) if isinstance(value, list) else value
            self.set(option, f"{text:g}" if isinstance(text, float) else text)

        return {"key": widget, "on_change": changed}

    def set(self, option: str, text: str | None) -> None:
        try:
            self.session.set_street_option(option, text or "")
        except InputError as error:
            st.toast(message(error))

    def several(self, label: str, option: str, offered: Sequence[str], **more: Any) -> None:
        chosen = values_of(self.stated.get(option, ""))
        options = list(dict.fromkeys([*offered, *chosen]))
        st.multiselect(label, options, chosen, select_all=False, **self.bound(option), **more)


def edit_streets(offers: Mapping[str, Any], session: Session, key: str) -> None:
    """`offers` is as `netwright.uploads.maps.offers` gives it."""
    form, tagged = _Form(session, key), offers["tagged"]
    options = StreetOptions.of(form.stated)
    with st.container(horizontal=True):
        if tagged or len(offers["lines"]) > 1:
            hint = "Every highway" if tagged else "Automatic"
            form.several(
                "Streets", "lines", offers["lines"], placeholder=hint, accept_new_options=tagged
            )
        if tagged or len(offers["points"]) > 1:
            hint = "Choose or type a tag" if tagged else "Automatic"
            points = [*offers["points"], NO_POINTS]
            form.several(
                "Points to connect", "points", points, placeholder=hint, accept_new_options=tagged
            )
    if offers["unplaced"]:
        st.text_input(
            "Coordinate system, for files that state none",
            form.stated.get("crs", ""),
            placeholder="A code such as EPSG:27700",
            **form.bound("crs"),
        )
    if not (offers["lines"] or tagged):
        return
    kinds = offers["kinds"]
    with st.container(horizontal=True):
        at = JOINS.index(options.join)
        st.selectbox("Join lines", JOINS, at, _JOINS.__getitem__, help=_HELP, **form.bound("join"))
        usual = USUAL_SNAP if options.join == "auto" and not tagged else 0
        limits: dict[str, Any] = {"format": "%g", "placeholder": f"{usual:g}", "width": 150}
        st.number_input(
            "Close gaps up to (m)", 0.0, None, options.snap, 1.0, **limits, **form.bound("snap")
        )
    if kinds:
        offered = [f"{column}={value}" for column, values in kinds.items() for value in values]
        form.several("Leave out", "exclude", offered, placeholder="No kind of road")
    _costs(form, options, kinds, key)


def _costs(form: _Form, options: StreetOptions, kinds: Mapping[str, list[str]], key: str) -> None:
    widget = f"{key} costs"

    def switched() -> None:
        form.set("cost-by", "time" * (st.session_state[widget] == "time"))
        form.set("rate", "")

    if options.rates or options.cost_by == "time" or st.session_state.get(widget) != "money":
        st.session_state[widget] = "money" if options.rates else options.cost_by
    chosen = st.segmented_control(
        "Cost by",
        _COSTS,
        format_func=_COSTS.__getitem__,
        required=True,
        key=widget,
        on_change=switched,
    )
    if chosen != "money":
        return
    prices = {rate.kind: rate.per_metre for rate in options.rates}
    currency = next((rate.currency for rate in options.rates if rate.currency), "")

    def store(own: dict[str, float], unit: str) -> None:
        form.set("rate", SEPARATOR.join(f"{k}={v:.12g}{unit}".lstrip("=") for k, v in own.items()))

    def price(label: str, kind: str) -> None:
        name = f"{key} rate {kind} {prices.get(kind)}"

        def changed() -> None:
            own = prices | {kind: st.session_state[name]}
            store({k: v for k, v in own.items() if v is not None}, currency)

        look: dict[str, Any] = {"format": "%g", "width": 118, "disabled": bool(kind) and not prices}
        hint = f"{prices['']:g}" if kind and "" in prices else "Price"
        st.number_input(
            label,
            0.0,
            None,
            prices.get(kind),
            key=name,
            on_change=changed,
            placeholder=hint,
            **look,
        )

    with st.container(horizontal=True):
        for label, kind in (
            ("Trench, per m", ""),
            ("Drop, per m", DROP),
            ("Duct, per m", EXISTING),
        ):
            price(label, kind)
        name = f"{key} currency {currency}"
        st.text_input(
            "Currency",
            currency,
            key=name,
            on_change=lambda: store(prices, st.session_state[name].strip().upper()),
            disabled=not prices,
            placeholder="EUR",
            width=90,
        )
    if kinds and prices:
        with st.expander("Rates by kind of road", any(":" in kind for kind in prices)):
            priced = [
                at for at, name in enumerate(kinds) if any(k.startswith(f"{name}:") for k in prices)
            ]
            column = st.selectbox(
                "Attribute", list(kinds), next(iter(priced), 0), key=f"{key} rated by"
            )
            with st.container(horizontal=True):
                for value in kinds[column]:
                    price(plain(value), f"{column}:{value}")
