"""A lower bound on the cost of every valid profile, by weak duality.

Soil is given prices that no plan of haul can undercut, and each site's cost is replaced by an underestimate. Any
multipliers on the rules then give a bound. Costs by grade and by PVI are never negative, and are left out,
but for the price of a PVI on a line with curves. Where the first bound is loose, better prices and multipliers are
sought.
"""

from dataclasses import replace

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.bound.layout_paths import has_layouts, most_pvis
from gradeline.solver.bound.relaxation import Bound, Relaxation
from gradeline.solver.bound.relaxed_constraints import RelaxedConstraints
from gradeline.solver.bound.relaxed_costs import Sites
from gradeline.solver.bound.soil_prices import TransportDual
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.results import LowerBound
from gradeline.solver.model.structures import Crossing, StructureType
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.search.search_problem import Candidate, SearchProblem

_MOST_STATIONS = 30_000
_WORTH_OTHER_PRICES = 1.02  # times the bound so far; prices that cannot reach this are not tried
_CLOSE = 1.045  # cost over bound, within which no better multipliers are sought
_MOST_STEPS = 2  # of the ascent on the prices; each takes about as long as the first bound
_FIRST_RADIUS = 0.06  # of the trust region, as a share of the usual price of soil
_LEAST_PROMISE = 3e-3  # share of the cost; a step that could not gain this is not tried
_LIMIT_PRICES = 0.3, 1.0  # multipliers that are tried on the number of PVIs, as shares of the gap for each PVI


def lower_bound(problem: ProfileProblem, search: SearchProblem, profile: Profile, line: Candidate) -> LowerBound:
    """The bound for the profiles within BOUND_REACH of `profile`. `line` is one like it, with its prices of soil."""
    if len(search.stations) > _MOST_STATIONS:
        return LowerBound(None, f"the line has more than {_MOST_STATIONS:,} sections")
    if not search.table.pieces.curved.any() and any(pvi.curve_length for pvi in problem.rules.revised):
        return LowerBound(None, "the input's curves may be kept, and no rule limits curves")
    if problem.rules.major_types and problem.allocation:
        bare = problem.with_spans(())
        sites = Sites(SearchProblem.of(bare), bare.rules, problem.rules.major_types, profile)
    else:
        sites = Sites(search, problem.rules, (), profile)

    table = sites.search.table.with_culverts([(crossing, _any_type(crossing)) for crossing in sites.crossings])
    relaxed = RelaxedConstraints(table, problem.rules, np.append(search.stations, table.bounds[0]))
    relaxation = Relaxation(sites, relaxed, search, abs(line.cost))
    # The cost is reported with the problem's own allocation, which may have more haul segments than the search's.
    # The end slopes of viaducts and tunnels are left out, which is safe only where no soil has a negative price.
    dual = TransportDual(
        problem.allocation or search.allocation, not (sites.major_types and problem.earthwork.has_end_slopes)
    )
    options = dual.near_search(search.allocation, line, relaxation.volumes(sites.levels))
    first, *others = sorted(map(relaxation.priced, options), key=lambda one: one.of_profile, reverse=True)
    best = relaxation.solved(first)
    for other in others:
        if other.of_profile > _WORTH_OTHER_PRICES * best.value:
            best = max(best, relaxation.solved(other), key=lambda one: one.value)
    found = _with_pvis_counted(relaxation, _ascended(relaxation, dual, best)) - tol.BOUND_MARGIN * relaxation.total
    found += sum(term.fixed(problem.earthwork) for term in problem.terms)
    return LowerBound(float(found), curves=relaxed.curved)


def _ascended(relaxation: Relaxation, dual: TransportDual, best: Bound) -> Bound:
    """The bound after a few steps of a trust-region ascent on the prices of soil.

    The bound is concave in the prices, and its gradient is the relaxed line's volumes.
    """
    radius = _FIRST_RADIUS * relaxation.search.allocation.usual_price
    for _ in range(_MOST_STEPS):
        if best.levels is None or _is_close(relaxation, best):
            break
        volumes = relaxation.volumes(best.levels)
        prices = dual.stepped(best.priced.prices, volumes, radius)
        promised = prices.value(volumes) - best.priced.prices.value(volumes)
        if promised <= _LEAST_PROMISE * relaxation.total:
            break
        tried = relaxation.solved(relaxation.priced(prices))
        gained = tried.value - best.value
        if gained > 0:
            best, radius = tried, radius / 2
        else:  # The next step goes to the top of the parabola that has this slope and passes through both bounds.
            radius *= promised / (promised - gained) / 2
    return best


def _with_pvis_counted(relaxation: Relaxation, best: Bound) -> float:
    """The bound with a multiplier on the number of PVIs, where the profile found has all that are allowed."""
    table, found = relaxation.constraints.table, best.value
    count = most_pvis(table)
    if not count or len(relaxation.sites.profile.stations) - 2 < count or _is_close(relaxation, best):
        return found
    if best.priced.by_mode or not has_layouts(table):
        return found
    for share in _LIMIT_PRICES:
        tried = relaxation.with_limit_price(best.priced, share * (relaxation.total - best.value) / count)
        if tried <= found:
            break
        found = tried
    return found


def _is_close(relaxation: Relaxation, bound: Bound) -> bool:
    return _CLOSE * bound.value >= relaxation.total


def _any_type(crossing: Crossing) -> StructureType:
    """A type that allows every working mark that any of the crossing's does."""
    least, most = crossing.marks
    return replace(crossing.types[0], least_mark=least, greatest_mark=most)
