"""Keeps the time of a dense line's fit in proportion to its length.

Each step of the descent takes time in proportion to the nodes and finds one limit, and a move of the plan changes the
limits all along the line. So a long line is first fitted piece by piece, which leaves few for the whole to find.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gradeline.solver.active_set.cost_tables import NO_GRADE_COSTS
from gradeline.solver.active_set.limits import nearest_within
from gradeline.solver.constraints.node_limits import dense_limits
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.fields import fields_of
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.band import Band
from gradeline.solver.search.level_fit import LevelFit, LevelSubproblem
from gradeline.solver.search.search_problem import SearchProblem

_PIECE = 600  # nodes
_LONG = 3 * _PIECE  # A line with fewer nodes is fitted whole.
_PINNED = 2  # nodes at each end of a piece, which hold its level and its grade


@dataclass(frozen=True, eq=False)
class PiecewiseSearch(SearchProblem):
    def subproblem(self, band: Band, prices: Floats, near: Profile | None = None) -> LevelSubproblem:
        whole = super().subproblem(band, prices, near)
        if len(self.stations) < _LONG:
            return whole
        return _Piecewise(**fields_of(whole))


@dataclass(frozen=True, eq=False)
class _Piecewise(LevelSubproblem):
    def fit(self, start: Profile, dense: bool = False) -> LevelFit:
        levels, count = nearest_within(dense_limits(start, self.table), start.levels), len(start.stations)
        for first in (_PIECE, _PIECE // 2):  # The second pass frees the joins of the first.
            for a, b in pairwise((0, *range(first, count - _PIECE // 4, _PIECE), count)):
                piece = Profile(start.stations[a:b], levels[a:b], start.curves[a:b])
                levels[a:b] = self._piece(piece, has_before=a > 0, has_after=b < count)
        return super().fit(replace(start, levels=levels), dense)

    def _piece(self, line: Profile, has_before: bool, has_after: bool) -> Floats:
        costs, bounds, (start, end) = self.costs, self.table.bounds, line.stations[[0, -1]]
        own = slice(np.searchsorted(costs.stations, start), np.searchsorted(costs.stations, end, side="right"))
        costs = costs._replace(**{name: getattr(costs, name)[own] for name in ("stations", "base", "table", "scale")})
        pinned = [*(range(_PINNED) if has_before else ()), *(range(-_PINNED, 0) if has_after else ())]
        pins = np.array([line.stations, line.levels, line.levels])[:, pinned]
        bounds = np.column_stack((bounds[:, (bounds[0] >= start) & (bounds[0] <= end)], pins))
        piece = LevelSubproblem(self.table, costs, NO_GRADE_COSTS, self.leniency)
        return piece.best_levels(line, dense_limits(line, self.table), bounds, dense=True).profile.levels
