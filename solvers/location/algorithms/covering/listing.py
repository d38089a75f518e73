"""The pairs that a search works on. Too many are thinned: sites for designs, clients for bounds."""

from typing import NamedTuple

import numpy as np

from solvers.location.algorithms.covering.incidence import Pairs, list_pairs, share_that_fits
from solvers.location.algorithms.reporting import offered_sites
from solvers.location.model.covering import Covering
from solvers.runtime.search import Search


class Listing(NamedTuple):
    """Designs on `all_clients` and bounds on `all_sites` hold for the instance."""

    all_clients: Pairs
    all_sites: Pairs

    @property
    def complete(self) -> bool:
        return self.all_clients is self.all_sites


def listing_for(model: Covering, search: Search, radius: float) -> Listing | None:
    travel, share = model.travel, share_that_fits(model, radius)
    sites, clients = travel.every_site, travel.every_client
    if share == 1:
        pairs = list_pairs(model, radius, sites, clients, search.deadline)
        return pairs and Listing(pairs, pairs)
    some_sites, some_clients = (
        np.sort(search.rng.choice(every, max(1, int(share * every.size)), replace=False))
        for every in (sites, clients)
    )
    # The design so far keeps every client within reach of some listed site.
    some_sites = np.union1d(some_sites, offered_sites(search, model))
    for_designs = list_pairs(model, radius, some_sites, clients, search.deadline)
    for_bounds = list_pairs(model, radius, sites, some_clients, search.deadline)
    return for_designs and for_bounds and Listing(for_designs, for_bounds)
