"""Covering every client with a given number of sites, by swaps and growing weights.

Each step picks an uncovered client, and makes the best swap that covers it. When a step gains
nothing, the uncovered clients weigh more from then on. Zhang, Lü, Su, Li, Fang and Ma, "Vertex
weighting-based tabu search for p-center problem" (2020). A step takes O(k + d²) time, where a site
covers d clients.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.random_streams import Stream, below
from solvers.location.algorithms.covering.incidence import Incidence
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

_NEVER = 2**62
# Places in `Cover.counts`.
_UNCOVERED = 0


class Cover(NamedTuple):
    """`owners` adds up the open sites that cover a client, and so names the only one.

    An open site's `score` is the weight that only it covers; a closed one's, what it would add.
    `uncovered` lists clients, and `place` says where.
    """

    times: Ints
    owners: Ints
    weight: Ints
    score: Ints
    uncovered: Ints
    place: Ints
    counts: Ints


@kernel
def cover_by_swaps(
    incidence: Incidence, opened: Ints, weight: Ints, work: int, stream: Stream, alarm: Alarm
) -> tuple[bool, int]:
    """Change `opened` and `weight` until all is covered. Returns whether it is, and the work."""
    first_client, client, first_site, site = incidence
    sites, clients = first_client.size - 1, weight.size
    cover = Cover(
        np.zeros(clients, np.int64),
        np.zeros(clients, np.int64),
        weight,
        np.zeros(sites, np.int64),
        np.zeros(clients, np.int64),
        np.zeros(clients, np.int64),
        np.zeros(1, np.int64),
    )
    for j in range(clients):
        if first_site[j] < first_site[j + 1]:
            _uncover(incidence, cover, j)
    for i in opened:
        _open(incidence, cover, i)
    moved, relief = np.zeros(sites, np.int64), np.zeros(sites, np.int64)
    touched, score = np.zeros(opened.size + 1, np.int64), cover.score
    step, spent = 1, client.size
    while cover.counts[_UNCOVERED] and spent < work and opened.size and not expired(alarm):
        step += 1
        # A site that has just moved stays for a step or two.
        taboo = step - 1 - below(stream, 2) if step > 3 and opened.size > 2 else step
        idlest = -1
        for p in opened:
            if moved[p] < taboo and (
                idlest < 0 or (score[p], moved[p]) < (score[idlest], moved[idlest])
            ):
                idlest = p
        best, age, entering, leaving = _NEVER, _NEVER, -1, -1
        j = cover.uncovered[below(stream, cover.counts[_UNCOVERED])]
        for i in site[first_site[j] : first_site[j + 1]]:
            if moved[i] >= taboo and first_site[j + 1] - first_site[j] > 2:
                continue
            # What each open site would no longer have to cover alone, if i opened.
            touched[0], count = idlest, int(idlest >= 0)
            for c in client[first_client[i] : first_client[i + 1]]:
                if cover.times[c] == 1:
                    p = cover.owners[c]
                    if relief[p] == 0 and p != idlest:
                        touched[count] = p
                        count += 1
                    relief[p] += weight[c]
            for p in touched[:count]:
                change, relief[p] = score[p] - relief[p] - score[i], 0
                if moved[p] < taboo and (change, moved[i] + moved[p]) < (best, age):
                    best, age, entering, leaving = change, moved[i] + moved[p], i, p
            spent += first_client[i + 1] - first_client[i]
        spent += opened.size + 20
        if entering < 0:
            continue
        _open(incidence, cover, entering)
        _close(incidence, cover, leaving)
        for slot in range(opened.size):
            if opened[slot] == leaving:
                opened[slot] = entering
        moved[entering] = moved[leaving] = step
        for c in cover.uncovered[: cover.counts[_UNCOVERED] if best >= 0 else 0]:
            weight[c] += 1
            for i in site[first_site[c] : first_site[c + 1]]:
                score[i] += 1
    return cover.counts[_UNCOVERED] == 0, spent


@leaf_kernel
def _uncover(incidence: Incidence, cover: Cover, j: int) -> None:
    cover.place[j] = cover.counts[_UNCOVERED]
    cover.uncovered[cover.place[j]] = j
    cover.counts[_UNCOVERED] += 1
    for at in range(incidence.first_site[j], incidence.first_site[j + 1]):
        cover.score[incidence.site[at]] += cover.weight[j]


@leaf_kernel
def _open(incidence: Incidence, cover: Cover, i: int) -> None:
    for at in range(incidence.first_client[i], incidence.first_client[i + 1]):
        j = incidence.client[at]
        if cover.times[j] == 1:
            cover.score[cover.owners[j]] -= cover.weight[j]
        elif cover.times[j] == 0:
            for other in range(incidence.first_site[j], incidence.first_site[j + 1]):
                cover.score[incidence.site[other]] -= cover.weight[j]
            cover.score[i] += cover.weight[j]
            cover.counts[_UNCOVERED] -= 1
            last = cover.uncovered[cover.counts[_UNCOVERED]]
            cover.uncovered[cover.place[j]], cover.place[last] = last, cover.place[j]
        cover.times[j] += 1
        cover.owners[j] += i


@leaf_kernel
def _close(incidence: Incidence, cover: Cover, i: int) -> None:
    for at in range(incidence.first_client[i], incidence.first_client[i + 1]):
        j = incidence.client[at]
        cover.times[j] -= 1
        cover.owners[j] -= i
        if cover.times[j] == 1:
            cover.score[cover.owners[j]] += cover.weight[j]
        elif cover.times[j] == 0:
            cover.score[i] -= cover.weight[j]
            _uncover(incidence, cover, j)
