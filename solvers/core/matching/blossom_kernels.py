"""The kernels of the blossom algorithm. `blossom` is the way to call them.

Every unmatched vertex roots an alternating tree, and all trees grow at once on one clock: an outer
node's dual rises at rate 1, an inner node's falls at rate 1. Nodes below n are vertices, the rest
are blossoms. Arc 2e runs along edge e and arc 2e + 1 against it, from `tail[arc]`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.structures.heap import Heap, discard, pop, push
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

OUTER, FREE, INNER = 1.0, 0.0, -1.0

# The vertices of a top-level node share a group, which is named after one of them. The duals
# around a vertex sum to its `own` plus its group's `offset + rate * now`.
VERTEX = np.dtype(
    [
        ("own", np.float64),
        ("group", np.int64),
        ("offset", np.float64),
        ("rate", np.float64),
        ("top", np.int64),
        ("next", np.int64),
        ("queued", np.int64),
    ]
)
# A node's dual is `dual + rate * now`. Its vertices run from `first` to `last` by `next`.
# Siblings form an odd cycle: `ahead` is the arc to the sibling `after`, `behind` the other one.
# `mate` and `up` are the arcs to its partner and, if inner, to its parent in the tree; they are
# kept for top-level nodes only. The nodes of a tree form a ring by `left` and `right`.
NODE = np.dtype(
    [("dual", np.float64)]
    + [(name, np.int64) for name in ("group", "size", "first", "last", "parent", "child")]
    + [(name, np.int64) for name in ("after", "ahead", "behind", "mate", "up")]
    + [(name, np.int64) for name in ("tree", "left", "right", "mark")]
)
STATE = np.dtype(
    [("now", np.float64)]
    + [(name, np.int64) for name in ("exposed", "spare", "front", "waiting", "marks")]
)


class AlternatingTrees(NamedTuple):
    """`queue` holds vertices whose rate rose; `events` a time no later than each node's next."""

    vertex: NDArray[Any]
    node: NDArray[Any]
    state: NDArray[Any]
    tail: Ints
    queue: Ints
    events: Heap


class Arcs(NamedTuple):
    """The arcs out of vertex v are `first[v]:first[v + 1]`."""

    first: Ints
    head: Ints
    arc: Ints
    cost: Floats


@kernel
def start_greedily(trees: AlternatingTrees, arcs: Arcs, cost: Floats) -> None:
    """Raise each vertex's dual until an edge is tight, and match tight edges in their order."""
    vertex, node, tail = trees.vertex, trees.node, trees.tail
    for v in range(vertex.size):
        vertex[v]["own"] = _least_slack(vertex, arcs, v, 0.0) / 2
    for v in range(vertex.size):
        vertex[v]["own"] = node[v]["dual"] = _least_slack(vertex, arcs, v, 1.0)
    for e in range(cost.size):
        u, v = tail[2 * e], tail[2 * e + 1]
        unmatched = u != v and node[u]["mate"] < 0 and node[v]["mate"] < 0
        if unmatched and cost[e] <= vertex[u]["own"] + vertex[v]["own"]:
            node[u]["mate"], node[v]["mate"] = 2 * e, 2 * e + 1


@kernel
def augment_all(trees: AlternatingTrees, arcs: Arcs, alarm: Alarm) -> None:
    """Grow until all are matched, nothing can happen any more, or the alarm rings."""
    vertex, node, state, events = trees.vertex, trees.node, trees.state[0], trees.events
    state["now"], state["exposed"] = 0.0, 0
    for b in range(node.size):
        if node[b]["size"] and node[b]["parent"] < 0 and node[b]["mate"] < 0:
            node[b]["tree"] = node[b]["left"] = node[b]["right"] = b
            state["exposed"] += 1
            _set_rate(trees, b, OUTER)
            _queue_vertices(trees, b)
    while state["exposed"] and not expired(alarm):
        if state["waiting"]:
            item = trees.queue[state["front"]]
            state["front"] = (state["front"] + 1) % vertex.size
            state["waiting"] -= 1
            vertex[item]["queued"] = 0
        elif events.length[0]:
            state["now"] = max(state["now"], events.key[0])
            item = pop(events)
        else:
            break
        if item < vertex.size:
            _scan(trees, arcs, item)
        else:
            _expand(trees, item)
    for b in range(node.size):
        if node[b]["size"] and node[b]["parent"] < 0:
            _set_rate(trees, b, FREE)


@kernel
def restore_feasibility(trees: AlternatingTrees, arcs: Arcs, vertices: Ints) -> None:
    """Take these vertices out of their blossoms and lower their duals until their edges fit."""
    vertex, node = trees.vertex, trees.node
    for v in vertices:
        while True:
            b = _top(vertex, v)
            if node[b]["mate"] >= 0:
                node[_top(vertex, trees.tail[node[b]["mate"] ^ 1])]["mate"] = -1
                node[b]["mate"] = -1
            if b == v:
                break
            vertex[node[b]["group"]]["offset"] -= node[b]["dual"]
            _dissolve(trees, b, v)
        vertex[v]["own"] = node[v]["dual"] = _least_slack(vertex, arcs, v, 1.0)
        vertex[v]["offset"] = 0.0


@kernel
def matched_edges(trees: AlternatingTrees) -> Ints:
    """Inside a blossom, the matching follows from the vertex at which it is entered."""
    node, tail = trees.node, trees.tail
    edges, entered = np.empty(node.size, np.int64), np.empty((node.size, 2), np.int64)
    found = pending = 0
    for b in range(node.size):
        if node[b]["size"] and node[b]["parent"] < 0:
            arc = node[b]["mate"]
            entered[pending, 0] = b
            entered[pending, 1] = tail[arc] if arc >= 0 else node[b]["first"]
            pending += 1
            if arc >= 0 and arc & 1:
                edges[found] = arc >> 1
                found += 1
    while pending:
        pending -= 1
        b, base = entered[pending, 0], entered[pending, 1]
        while base != b:
            c = node[base]["after"]
            while c != base:
                arc = node[c]["ahead"]
                edges[found] = arc >> 1
                found += 1
                for side in range(2):
                    entered[pending, 0], entered[pending, 1] = c, tail[arc ^ side]
                    pending += 1
                    c = node[c]["after"]
            base = node[base]["parent"]
    return edges[:found]


@leaf_kernel
def _least_slack(vertex: NDArray[Any], arcs: Arcs, v: int, share: float) -> float:
    """The least that v's edges have left after that share of their other ends' duals."""
    slack = np.inf
    for at in range(arcs.first[v], arcs.first[v + 1]):
        far = vertex[arcs.head[at]]
        slack = min(slack, arcs.cost[at] - share * (far["own"] + vertex[far["group"]]["offset"]))
    return slack if slack < np.inf else 0.0


@leaf_kernel
def _scan(trees: AlternatingTrees, arcs: Arcs, v: int) -> None:
    """Act on v's tight edges, and note when the next one will be."""
    vertex, now = trees.vertex, trees.state[0]["now"]
    near, soonest = vertex[v], np.inf
    for at in range(arcs.first[v], arcs.first[v + 1]):
        far = vertex[arcs.head[at]]
        if near["group"] == far["group"]:
            continue
        here, there = vertex[near["group"]], vertex[far["group"]]
        speed = here["rate"] + there["rate"]
        if speed <= 0:
            continue
        due = (arcs.cost[at] - near["own"] - here["offset"] - far["own"] - there["offset"]) / speed
        if due > now:
            soonest = min(soonest, due)
        elif speed == OUTER:
            _grow(trees, arcs.arc[at] ^ (here["rate"] == FREE))
        elif trees.node[here["top"]]["tree"] == trees.node[there["top"]]["tree"]:
            _shrink(trees, arcs.arc[at])
        else:
            _augment(trees, arcs.arc[at])
    if soonest < np.inf:
        push(trees.events, v, soonest)


@leaf_kernel
def _grow(trees: AlternatingTrees, arc: int) -> None:
    """Add the matched pair at the head of the arc to the tree at its tail."""
    inner = _add_inner(trees, arc)
    outer = _top(trees.vertex, trees.tail[trees.node[inner]["mate"] ^ 1])
    _join_tree(trees.node, outer, inner)
    _set_rate(trees, outer, OUTER)
    _queue_vertices(trees, outer)


@leaf_kernel
def _add_inner(trees: AlternatingTrees, arc: int) -> int:
    inner = _top(trees.vertex, trees.tail[arc ^ 1])
    trees.node[inner]["up"] = arc ^ 1
    _join_tree(trees.node, inner, _top(trees.vertex, trees.tail[arc]))
    _set_rate(trees, inner, INNER)
    return inner


@leaf_kernel
def _augment(trees: AlternatingTrees, bridge: int) -> None:
    """Flip the path between two roots, and dissolve their trees."""
    vertex, node, tail = trees.vertex, trees.node, trees.tail
    for side in range(2):
        arc = bridge ^ side
        while True:
            b = _top(vertex, tail[arc])
            former, node[b]["mate"] = node[b]["mate"], arc
            if former < 0:
                break
            inner = node[_top(vertex, tail[former ^ 1])]
            inner["mate"] = inner["up"]
            arc = inner["up"] ^ 1
        member = b
        while True:
            if vertex[node[member]["group"]]["rate"] == INNER:
                _queue_vertices(trees, member)
            _set_rate(trees, member, FREE)
            member = node[member]["right"]
            if member == b:
                break
    trees.state[0]["exposed"] -= 2


@leaf_kernel
def _shrink(trees: AlternatingTrees, bridge: int) -> None:
    """Make a blossom of the odd cycle that the bridge closes."""
    vertex, node, tail, state = trees.vertex, trees.node, trees.tail, trees.state[0]
    base = _common_ancestor(trees, bridge)
    _chain(node, _top(vertex, tail[bridge]), _top(vertex, tail[bridge ^ 1]), bridge)
    largest = base
    for side in range(2):
        c = _top(vertex, tail[bridge ^ side])
        while c != base:
            arc = node[c]["up"] if vertex[node[c]["group"]]["rate"] == INNER else node[c]["mate"]
            above = _top(vertex, tail[arc ^ 1])
            if side:
                _chain(node, c, above, arc)
            else:
                _chain(node, above, c, arc ^ 1)
            if node[c]["size"] > node[largest]["size"]:
                largest = c
            c = above
    b = state["spare"]
    blossom, group = node[b], node[largest]["group"]
    state["spare"] = blossom["child"]
    blossom["child"], blossom["group"], blossom["mate"] = largest, group, node[base]["mate"]
    blossom["first"], blossom["dual"] = node[largest]["first"], 0.0
    _join_tree(node, b, base)
    c = largest  # It goes first, so that its group's offset is settled before the others join.
    while node[c]["parent"] < 0:
        member, own_group = node[c], vertex[node[c]["group"]]
        if own_group["rate"] == INNER:
            _queue_vertices(trees, c)
        _set_rate(trees, c, FREE)
        _leave_tree(node, c)
        if c != largest:
            _regroup(vertex, node, c, group, own_group["offset"] - vertex[group]["offset"])
            vertex[blossom["last"]]["next"] = member["first"]
        blossom["last"], member["parent"] = member["last"], b
        blossom["size"] += member["size"]
        c = member["after"]
    vertex[group]["top"] = b
    _set_rate(trees, b, OUTER)


@leaf_kernel
def _common_ancestor(trees: AlternatingTrees, bridge: int) -> int:
    """Where the ways to the root from the bridge's two ends meet. They take steps in turn."""
    vertex, node, tail, state = trees.vertex, trees.node, trees.tail, trees.state[0]
    state["marks"] += 1
    a, b = _top(vertex, tail[bridge]), _top(vertex, tail[bridge ^ 1])
    while a < 0 or node[a]["mark"] != state["marks"]:
        if a >= 0:
            node[a]["mark"], mate = state["marks"], node[a]["mate"]
            a = -1 if mate < 0 else _top(vertex, tail[node[_top(vertex, tail[mate ^ 1])]["up"] ^ 1])
        a, b = b, a
    return a


@leaf_kernel
def _expand(trees: AlternatingTrees, b: int) -> None:
    """Open an inner blossom whose dual is 0. The even way round it stays in the tree."""
    vertex, node, tail = trees.vertex, trees.node, trees.tail
    arc = node[b]["up"] ^ 1
    _set_rate(trees, b, FREE)
    _leave_tree(node, b)
    base = _dissolve(trees, b, tail[node[b]["mate"]])
    while _top(vertex, tail[arc ^ 1]) != base:
        inner = node[_top(vertex, tail[arc ^ 1])]
        outer = node[_top(vertex, tail[inner["mate"] ^ 1])]
        _grow(trees, arc)
        arc = outer["ahead"] if inner["mate"] == inner["ahead"] else outer["behind"]
    _add_inner(trees, arc)
    c = node[base]["after"]
    while c != base:
        if vertex[node[c]["group"]]["rate"] == FREE:
            _queue_vertices(trees, c)
        c = node[c]["after"]


@leaf_kernel
def _dissolve(trees: AlternatingTrees, b: int, entry: int) -> int:
    """Make a free blossom's children top-level. Returns the one with `entry`, given b's mate."""
    vertex, node, state = trees.vertex, trees.node, trees.state[0]
    blossom = node[b]
    c = blossom["child"]
    while node[c]["parent"] == b:
        group = node[c]["group"]
        if group != blossom["group"]:
            _regroup(vertex, node, c, group, 0.0)
            vertex[group]["offset"] = vertex[blossom["group"]]["offset"]
        vertex[group]["top"], node[c]["parent"] = c, -1
        c = node[c]["after"]
    base = _top(vertex, entry)
    node[base]["mate"] = blossom["mate"]
    c = node[base]["after"]
    while c != base:
        partner = node[node[c]["after"]]
        node[c]["mate"], partner["mate"] = node[c]["ahead"], partner["behind"]
        c = partner["after"]
    blossom["size"], blossom["child"], state["spare"] = 0, state["spare"], b
    return base


@leaf_kernel
def _set_rate(trees: AlternatingTrees, b: int, rate: float) -> None:
    own = trees.node[b]
    group = trees.vertex[own["group"]]
    shift = (group["rate"] - rate) * trees.state[0]["now"]
    own["dual"] += shift
    group["offset"] += shift
    if b >= trees.vertex.size:
        if rate == INNER:
            push(trees.events, b, own["dual"])
        elif group["rate"] == INNER:
            discard(trees.events, b)
    group["rate"] = rate


@leaf_kernel
def _queue_vertices(trees: AlternatingTrees, b: int) -> None:
    """Queue b's vertices. Only a rise in rate brings events forward, so only then is it needed."""
    vertex, state, v = trees.vertex, trees.state[0], trees.node[b]["first"]
    for _ in range(trees.node[b]["size"]):
        if not vertex[v]["queued"]:
            vertex[v]["queued"] = 1
            at = state["front"] + state["waiting"]
            trees.queue[at - vertex.size if at >= vertex.size else at] = v
            state["waiting"] += 1
        v = vertex[v]["next"]


@leaf_kernel
def _regroup(vertex: NDArray[Any], node: NDArray[Any], b: int, group: int, shift: float) -> None:
    v = node[b]["first"]
    for _ in range(node[b]["size"]):
        vertex[v]["group"] = group
        vertex[v]["own"] += shift
        v = vertex[v]["next"]


@leaf_kernel
def _top(vertex: NDArray[Any], v: int) -> int:
    return vertex[vertex[v]["group"]]["top"]


@leaf_kernel
def _chain(node: NDArray[Any], a: int, b: int, arc: int) -> None:
    node[a]["after"], node[a]["ahead"], node[b]["behind"] = b, arc, arc ^ 1


@leaf_kernel
def _join_tree(node: NDArray[Any], b: int, member: int) -> None:
    right = node[member]["right"]
    node[b]["tree"], node[b]["left"], node[b]["right"] = node[member]["tree"], member, right
    node[member]["right"] = node[right]["left"] = b


@leaf_kernel
def _leave_tree(node: NDArray[Any], b: int) -> None:
    left, right = node[b]["left"], node[b]["right"]
    node[left]["right"], node[right]["left"] = right, left
