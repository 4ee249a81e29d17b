"""Stage 6, where PVIs have a price or their number a limit.

The earlier stages take PVIs as free. Their charge is then raised by steps, so that those that save least go first,
and the line is redesigned. Where revising the input's own profile has a price, that is redesigned too, as a rival.
"""

from dataclasses import replace

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.layout import spaced, trimmed
from gradeline.solver.costs import PviCost, RevisionCost
from gradeline.solver.model.constraints import PvisAtMost
from gradeline.solver.model.effort import Effort
from gradeline.solver.model.profile import Profile
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.rules import without_limits
from gradeline.solver.search.refine import band_spacing, refine
from gradeline.solver.search.search_problem import Candidate, SearchProblem, best_of
from gradeline.solver.stages.redesign import exact_line, redesign
from gradeline.solver.windows.search import WindowSearch

_FIRST_CHARGE = 0.02  # share of an element's cost
_DEARER, _DEARER_IF_IDLE = 1.6, 2.5  # factors by which the charge rises; the second if it has just dropped no PVI
_TRIALS = 4  # for each PVI, at each charge
_FEWEST_TRIALS = 40  # in all, at each charge
_MOST_CHARGES = 60
_MOST_MENDINGS = 4  # sweeps of the input's profile, each in a new band


def with_free_pvis(problem: ProfileProblem) -> ProfileProblem:
    """Without the prices of PVIs and the limits on their number. It is the same object if there are none."""
    counted = [term for term in problem.searched_terms if isinstance(term, PviCost | RevisionCost)]
    rules = replace(without_limits(problem.rules, PvisAtMost), revised=())
    if not counted and rules == problem.rules:
        return problem
    return replace(problem, rules=rules, priced_terms=tuple(one for one in problem.priced_terms if one not in counted))


def with_counted_pvis(search: SearchProblem, free: Candidate, effort: Effort) -> Candidate:
    """`free` was found with no regard to them."""
    starts = [_refined(search, free.profile, free)]
    if search.table.further.revised.size:
        starts.insert(0, _mended_input(search, free))
    return best_of(*(redesign(search, thinned(search, start), effort) for start in starts))


def thinned(search: SearchProblem, line: Candidate) -> Candidate:
    """Without the PVIs that do not pay their price, and those beyond a limit that save least."""
    price = search.price_of(PviCost)
    if not price and not (search.table.further.pvis_over(line.profile.stations) > 0).any():
        return line
    rng = np.random.default_rng(0)  # The same job must give the same answer.
    windows, latest = WindowSearch(search, line, rng), line
    pvis, own_cost = windows.start, line.cost - line.subproblem.by_pvis(line.profile)
    charge = max(_FIRST_CHARGE * abs(own_cost) / len(pvis), tol.PVI_WORTH * windows.problem.marginal_cost)
    for _ in range(_MOST_CHARGES):
        count = len(pvis)
        pvis = windows.charged(pvis, charge, max(_TRIALS, _FEWEST_TRIALS / count))
        if (charge >= price or len(pvis) == 2) and not windows.is_over(pvis):
            break
        if not windows.holds(pvis):
            latest = _refined(search, windows.profile(pvis), latest)
            windows = WindowSearch(search, latest, rng)
            pvis = windows.start
        charge *= _DEARER if len(pvis) < count else _DEARER_IF_IDLE
    return best_of(line, exact_line(search, latest, windows, pvis))


def _refined(search: SearchProblem, profile: Profile, near: Candidate) -> Candidate:
    return refine(search, profile, near.prices, band_spacing(search, profile))


def _mended_input(search: SearchProblem, free: Candidate) -> Candidate:
    """The input's own profile, with those PVIs let go that the rules or the costs clearly ask to be."""
    own, (start, end) = Profile(*search.table.further.revised.T.copy()), search.stations[[0, -1]]
    allowed = search.table.trespass(own.stations, own.curves) <= tol.LENGTH_MET
    profile = spaced(trimmed(own, start, end, allowed), search.table)
    # It is costed as it stands. The descent would mend a broken rule by moving every PVI from there on.
    band = search.band(profile.level_at(search.stations), free.band.spacing, len(free.band.volumes[0]) // 2)
    subproblem = search.subproblem(band, free.prices)
    fit = subproblem.judged(replace(subproblem.fit(profile), profile=profile))
    line, rng = search.costed(band, subproblem, fit, free.prices), np.random.default_rng(0)
    for _ in range(_MOST_MENDINGS):
        windows = WindowSearch(search, line, rng)
        pvis = windows.swept(windows.start, _FEWEST_TRIALS)
        line = exact_line(search, line, windows, pvis)
        if line.fit.valid and windows.holds(pvis):
            break
    return line
