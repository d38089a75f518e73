"""What a planner is told about how the streets were joined and the points attached."""

import math

import numpy as np

from netwright.formats.choices import Option
from netwright.formats.maps.ground import Ground
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.options import StreetOptions
from netwright.formats.maps.selection import using
from netwright.formats.maps.topology.attaching import Attached
from netwright.formats.maps.topology.joining import Gaps, Pieces
from netwright.formats.phrases import all_quoted, counted, listed, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.layout import assuming
from solvers.errors import InputError
from solvers.runtime.arrays import Floats

_MOST_LISTED = 5
# In metres: the widest gap that closing is offered for, and how far off the map a point may be.
_CLOSABLE, _OFF_THE_MAP = 50, 50_000


def length(metres: float, ground: Ground) -> str:
    figure = f"{metres:,.0f}" if metres >= 100 else f"{metres:.1f}"
    return f"{figure} m" if ground.unit else figure


def on_scale(lines: Layer, ground: Ground, metres: float, log: Log) -> None:
    """Say so if lengths on the ground are not the file's own numbers."""
    steps = np.hypot(*np.diff(lines.positions, axis=0).T)
    steps[np.cumsum(lines.part_sizes)[:-1] - 1] = 0
    own = float(np.nansum(steps))
    if ground.system.metre and abs(own - metres) > 0.002 * metres:
        feet = " feet" * (abs(ground.system.metre - 0.3048) < 1e-4)
        log.note(
            f"{lines.place} is in {ground.system.name}, where its lines measure {own:,.0f}{feet}. "
            f"On the ground they are {metres:,.0f} m long."
        )


def on_joins(crossings: Floats, gaps: Gaps, ground: Ground, named: bool, log: Log) -> None:
    """To join ends that have other names is a guess."""
    parts = [f"at {counted(len(crossings), 'crossing')}"] * bool(len(crossings))
    if gaps.metres.size:
        widest = length(gaps.metres.max(), ground)
        parts.append(f"across {counted(gaps.metres.size, 'gap')} of up to {widest}")
    if parts and named:
        text = f"The lines' named ends leave them in pieces, so they were joined {parts[0]}."
        snap = str(math.ceil(gaps.metres.max() + 0.01))
        close = using("Close every such gap", snap=snap)
        log.warn(text, ["edges.source"], close, using("They are apart", join="shared"))
    elif parts:
        log.note(f"The lines were joined {' and '.join(parts)}, where they share no vertex.")


def on_pieces(
    pieces: Pieces, lines: Layer, ground: Ground, snap: float, nearer: list[str], log: Log
) -> None:
    if not pieces.gaps.size:
        return
    each = [
        f"{length(own, ground)} at {lines.row_noun} {lines.features[row]}, with a gap of "
        f"{length(gap, ground)}"
        for own, gap, row in zip(pieces.metres[:_MOST_LISTED], pieces.gaps, pieces.rows)
    ]
    if pieces.gaps.size > _MOST_LISTED:
        rest = pieces.gaps[_MOST_LISTED:]
        span = f"{length(rest.min(), ground)} to {length(rest.max(), ground)}"
        each.append(f"and {rest.size:,} shorter, with gaps of {span}")
    text = f"The lines are in {pieces.gaps.size + 1:,} pieces. Apart from the main one: "
    text += f"{'; '.join(each)}."
    if nearer:
        text += (
            f" Points are attached to the main piece, though another is nearer to "
            f"{len(nearer):,} of them, such as {quoted(nearer[0])}."
        )
    if log.assume.get("pieces") == "apart":
        log.note(text)
        return
    options: list[Option] = []
    if (small := np.sort(pieces.gaps[(pieces.gaps < _CLOSABLE) & (pieces.gaps >= snap)])).size:
        snap = math.floor(small[(small.size - 1) // 2] + 1.1)
        options.append(using(f"Close gaps of up to {snap} m", snap=str(snap)))
    log.warn(text, ["edges.source"], *options, assuming("They are apart", pieces="apart"))


def on_drops(
    names: list[str], metres: Floats, ground: Ground, options: StreetOptions, log: Log
) -> None:
    if ground.unit and metres.min() > _OFF_THE_MAP:
        raise InputError(
            f"Every point is at least {metres.min() / 1000:,.0f} km from the lines. Check that "
            "latitude and longitude are not swapped, and the coordinate system (--crs CODE)."
        )
    log.note(
        f"{counted(metres.size, 'point')} attached to the nearest line, with "
        f"{length(metres.sum(), ground)} of drops. The longest is {length(metres.max(), ground)}."
    )
    long = np.argsort(-metres)[: np.count_nonzero(metres > options.long_drop)]
    if long.size:
        each = [f"{quoted(names[at])} ({length(metres[at], ground)})" for at in long.tolist()]
        text = f"{counted(long.size, 'long drop')}, over {options.long_drop:g} m: "
        text += f"{listed(each, _MOST_LISTED)}. A street may be missing, or a point misplaced."
        allowed = using("They are right", long_drop=str(math.ceil(metres.max())))
        log.warn(text, ["edges.source"], allowed)


def on_stranded(names: list[str], attached: Attached, log: Log) -> None:
    if stranded := [names[at] for at in np.flatnonzero(attached.stranded).tolist()]:
        text = (
            f"One-way streets let no route both reach and leave {counted(len(stranded), 'point')}, "
            f"such as {all_quoted(stranded[:3])}."
        )
        moved = assuming("Attach points only where routes can", attach="reachable")
        log.warn(text, ["direction"], moved)
