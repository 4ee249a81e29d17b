"""Stage 6: redesign the line a few PVIs at a time, with its curves priced and its stations free.

Stage 2 chose the PVIs on a grid, and without their curves. Where the line hugs the ground, a curve's offset is as large
as the working marks, and other arrangements can be much cheaper. So thousands are tried, each fitted in full.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.effort import Effort
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.pvi_grid import even_grid, with_bounds
from gradeline.solver.search.refine import refine
from gradeline.solver.search.search_problem import Candidate, SearchProblem, best_of
from gradeline.solver.stages.elements import elements
from gradeline.solver.stages.slide import slide
from gradeline.solver.windows.search import WindowSearch, as_window


class _Budget(NamedTuple):
    """Trials for each PVI. A line gets more the more its cost depends on how its PVIs are arranged."""

    when_rugged: float  # at a ruggedness of one or more; a smoother line gets less, by the square
    fewest: float
    when_short: float  # however smooth the line is


_BUDGETS: dict[Effort, _Budget] = {
    "quick": _Budget(25, 8, 25),
    "normal": _Budget(250, 0, 75),
    "thorough": _Budget(2000, 500, 1500),
}
_SHORT = 25  # PVIs; a line with no more is quick to search well. Beyond, `when_short` falls off by the cube.
_IF_COUNTED = 2  # times the trials. Such a line has fewer PVIs, and many more places for each.
_SURVEY = 2  # trials for each PVI that measure the ruggedness
_ROUND = 25  # trials for each PVI in one round
_GOOD_ROUND = 1e-3  # share of the cost. While rounds still gain this much, the search goes on beyond its budget,
_OVERTIME = 3  # to at most this many times as long.
_ROUNDS_AT_ONE_PRICE = 4  # after which the soil is balanced again
# Rounds take turns, since no one kind reaches every better arrangement. The first shakes the line. The second starts
# from stage 2 on another grid, which can shift a long chain of short elements. The third shakes the line harder.
_TURNS, _FRESH, _HOT = 3, 2, 0
_HEAT = 4  # times the usual leeway
_GRID_PARTS = 3, 7  # into which the least length is cut; the number is drawn between these
_MORE_CAUTION = 4
_WORTH_REFINING = 5e-5  # share of the cost that the windows must promise, for the descent to be run on their line


def is_redesigned(search: SearchProblem, effort: Effort) -> bool:
    """With no least length PVIs stay on the stations, and there is nothing to gain unless they are counted."""
    return search.counts_pvis or (effort != "quick" and search.table.least_length > 0)


def redesign(search: SearchProblem, line: Candidate, effort: Effort) -> Candidate:
    """Never dearer than `line`."""
    if not is_redesigned(search, effort):
        return line
    rng = np.random.default_rng(0)  # The same job must give the same answer.
    windows = WindowSearch(search, line, rng)
    pvis, ruggedness = windows.surveyed(_SURVEY)
    trials = _trials(_BUDGETS[effort], ruggedness, len(pvis)) * (_IF_COUNTED if search.counts_pvis else 1)
    pvis, best = windows.swept(pvis, min(trials - _SURVEY, _ROUND)), line
    rounds, last_gain = int(trials // _ROUND), 0
    for done in range(1, _OVERTIME * rounds):
        if done >= rounds and (rounds == 1 or done - last_gain > rounds // 2):
            break
        if done % _ROUNDS_AT_ONE_PRICE == 1:
            if (better := exact_line(search, best, windows, pvis)) is not best:
                best, windows = better, WindowSearch(search, better, rng, caution=windows.caution)
                pvis = windows.start
            elif windows.balancing_cost(pvis) > _GOOD_ROUND * abs(best.cost):
                # Its soil cost more to balance than foreseen.
                windows = WindowSearch(search, best, rng, caution=_MORE_CAUTION * windows.caution)
                pvis = windows.merged(windows.start, pvis)
        is_fresh = done % _TURNS == _FRESH and not (search.counts_pvis or search.sparse_gaps.size)
        other = windows.settled(as_window(_on_another_grid(search, best, rng))) if is_fresh else pvis
        other = windows.shaken(other, _ROUND, _HEAT if done % _TURNS == _HOT else 1)
        before, pvis = windows.merit(pvis), windows.merged(pvis, other)
        if before - windows.merit(pvis) > _GOOD_ROUND * abs(best.cost):
            last_gain = done
    best = exact_line(search, best, windows, pvis)
    # The windows moved PVIs at fixed prices of soil. The slide moves them with the soil kept balanced.
    if best is not line and trials >= _ROUND and not search.allocation.fixed:
        return best_of(best, slide(search, best))
    return best


def _on_another_grid(search: SearchProblem, line: Candidate, rng: np.random.Generator) -> Profile:
    grid = even_grid(search.stations, search.table.least_length / rng.uniform(*_GRID_PARTS))
    return elements(search, line, [with_bounds(grid, search.table)]).profile


def _trials(budget: _Budget, ruggedness: float, pvis: int) -> float:
    by_ruggedness = budget.when_rugged * min(ruggedness, 1) ** 2
    return max(by_ruggedness, budget.fewest, budget.when_short * min(_SHORT / pvis, 1) ** 3)


def exact_line(search: SearchProblem, best: Candidate, windows: WindowSearch, pvis: Floats) -> Candidate:
    """The windows' line with its rules kept exactly and its soil balanced, if that is better than `best`."""
    if best.fit.valid and windows.start_merit - windows.merit(pvis) < _WORTH_REFINING * abs(best.cost):
        return best
    found = refine(search, windows.profile(pvis), best.prices, best.band.spacing, band=best.band)
    # The descent keeps a mean grade, but only the slide does so at the least cost.
    is_settled = found.fit.valid and not search.table.further.mean_grades.size
    return best_of(best, found if is_settled else slide(search, found))
