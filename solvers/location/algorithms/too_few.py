"""Where k sites cannot reach every client: the k that it takes, found as a set coverage."""

from solvers.errors import InfeasibleError
from solvers.location.algorithms.covering import covers
from solvers.location.model.covering import reaching_everyone
from solvers.location.model.data import Service
from solvers.runtime.search import Search


def require_enough_sites(model: Service, search: Search, share: float) -> None:
    """Raises InfeasibleError if that share of the time shows k to be too small."""
    if (k := model.k) is None:
        return

    def stop_if_enough(own: Search) -> None:
        if own.objective <= k:
            own.deadline.cancel()

    with search.deadline.share(share) as deadline:
        cover = Search("min", search.seed, deadline, stop_if_enough)
        covers.solve(reaching_everyone(model), cover, insistent=False)
    if cover.bound <= k:
        return
    limit = model.settings.get("max_distance")
    within = "" if limit is None else f" within {limit:g}"
    needed = f"k = {cover.objective:g}"
    if not cover.proved():
        needed = f"a k of at least {cover.bound:g}, and {needed} will do"
    raise InfeasibleError(
        f"No choice of sites reaches every client{within} with k = {k}. It takes {needed}.",
        certificate=cover.certificate if cover.certified > k else None,
    )
