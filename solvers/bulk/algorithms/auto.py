"""`auto` and `exact`: construct, improve, bound, and then branch."""

from solvers.bulk.algorithms.bounds import capacity_lp
from solvers.bulk.algorithms.bounds.cutset_lp import CutSetProgram
from solvers.bulk.algorithms.bounds.inequalities import CutSet
from solvers.bulk.algorithms.bounds.lagrangian import LagrangianRelaxation
from solvers.bulk.algorithms.exact import flow_mip
from solvers.bulk.algorithms.exact.branch_and_cut import BranchAndCut
from solvers.bulk.algorithms.heuristics import baseline
from solvers.bulk.algorithms.heuristics.multistart import Multistart
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.model.traffic import Traffic
from solvers.core.search.portfolio import doubling_rounds
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Branching pays within seconds on models of up to this many flow variables.
QUICK_COLUMNS = 4_000
# Above this many demands times links, shortest paths are too slow to be the first answer.
SLOW_START = 5_000_000
# With cables, tolls found from scratch only beat the LP's where there are few pairs.
FEW_PAIRS = 100
# Of the Lagrangian ascent, which has tailed off by then; and fewer where a tree follows.
MOST_STEPS, QUICK_STEPS = 3_000, 300
# Shares of the cheapest cable that are tried as a link's fixed part. Empirical.
FIXED_SHARES = (0.5, 0.25, 0.65)
# Up to this many flow variables, the tree finds better designs sooner than a long race.
FEW_COLUMNS = 1_000
# Without cables, HiGHS gets a turn once our tree has brought the gap below this.
NARROW_GAP = 0.025
# Path searches per demand in each run of the first race.
FIRST_SEARCHES = 1_000


def run(traffic: Traffic, search: Search) -> None:
    if (begun := _begin(traffic, search)) is None:
        return
    designs, improver, cuts = begun
    if flow_mip.columns(traffic) <= QUICK_COLUMNS and _prove(designs, improver, cuts, 0.0):
        return
    if improver.has_choices:
        for effort in doubling_rounds(FIRST_SEARCHES, search.finished):
            improver.race(effort, search.deadline)


def run_exact(traffic: Traffic, search: Search) -> None:
    if (begun := _begin(traffic, search)) is not None:
        _prove(*begun, by_highs=1.0)


def _begin(traffic: Traffic, search: Search) -> tuple[Designs, Multistart, list[CutSet]] | None:
    """A first answer, a short search and a bound. None if that settles it, or time is up."""
    designs, deadline = Designs(traffic, search), search.deadline
    relaxation = LagrangianRelaxation(designs)
    relaxation.bound_by_zero()
    if search.proved():
        return None
    slow = traffic.demands.amount.size * traffic.links > SLOW_START
    if slow and traffic.tree is None and traffic.k == 1 and not traffic.limited:
        designs.offer(baseline.forest_routes(designs))
    designs.offer(baseline.shortest_routes(designs, deadline.alarm))
    with deadline.share(0.15) as phase:
        relaxation.bound_by_averages(phase)
    if search.finished():
        return None
    improver = Multistart(designs)
    if improver.has_choices:
        improver.begin(deadline)
    with deadline.share(0.35) as phase:
        cuts = _bound(designs, improver, relaxation, phase)
    return designs, improver, cuts


def _bound(
    designs: Designs, improver: Multistart, relaxation: LagrangianRelaxation, deadline: Deadline
) -> list[CutSet]:
    traffic, search, cuts = designs.traffic, designs.search, []
    by_lp = capacity_lp.applies(traffic, improver.core)
    quick = flow_mip.columns(traffic) <= QUICK_COLUMNS
    if by_lp and quick:
        with deadline.share(0.15) as phase:  # The tree's own root goes further.
            return capacity_lp.CapacityProgram(designs, improver.core, relaxation).tighten(phase)
    if by_lp and not search.finished():
        cuts = capacity_lp.CapacityProgram(designs, improver.core, relaxation).tighten(deadline)
    if search.finished() or (by_lp and traffic.pairs.amount.size > FEW_PAIRS):
        return cuts
    if not by_lp and capacity_lp.has_cuts(traffic):
        with deadline.share(0.6) as phase:
            CutSetProgram(designs).converge(phase)
    if relaxation.is_large:
        for share in FIXED_SHARES if traffic.costs.cabled else FIXED_SHARES[:1]:
            rate = relaxation.rates_beside_fixed_parts(share)
            if relaxation.fits_dual_ascent:
                relaxation.bound_by_dual_ascent(rate, deadline)
            if not deadline.expired():
                relaxation.bound_by_moats(deadline, rate)
        # From scratch, the volume algorithm would not catch up.
        if (
            relaxation.fits_dual_ascent
            and traffic.size > capacity_lp.MOST_SITES
            and traffic.costs.cabled
        ):
            return cuts
    if relaxation.fits:
        relaxation.ascend(QUICK_STEPS if quick else MOST_STEPS, deadline)
    return cuts


def _prove(designs: Designs, improver: Multistart, cuts: list[CutSet], by_highs: float) -> bool:
    """Our own tree gives a proof that can be checked. HiGHS is quicker, and gives its word.

    Says whether the search is over, as it also is when only rounding errors leave a gap.
    """
    search, deadline = designs.search, designs.search.deadline

    def race(effort: int, share: float) -> None:
        if improver.has_choices and not search.finished():
            with deadline.share(share) as phase:
                improver.race(effort, phase)

    race(50, 0.2)
    if search.certified_optimal() or deadline.expired():
        return True
    tree = BranchAndCut(designs, cuts)
    with deadline.share(0.15) as phase:
        tree.run(phase)
    if not tree.complete and search.solution is not None:
        race(FIRST_SEARCHES, 0.08 if flow_mip.columns(designs.traffic) <= FEW_COLUMNS else 0.3)
    if not tree.spent:
        with deadline.share(0.3) as phase:
            tree.run(phase)
    narrow = search.bound > (1 - NARROW_GAP) * search.objective
    if by_highs or tree.spent or (narrow and not designs.traffic.costs.cabled):
        with deadline.share(by_highs or 0.6) as phase:
            flow_mip.prove_optimal(designs, tree.cut_sets(), phase)
    if not tree.spent:
        tree.run(deadline)
    return tree.complete and search.solution is not None
