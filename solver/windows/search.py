"""The windows' search at the prices of one line, in a band round it."""

from dataclasses import replace
from math import inf

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.cost_tables import costs_at_levels
from gradeline.solver.constraints.layout import spaced
from gradeline.solver.constraints.long_grades import Stretches, bounds_within, stretches
from gradeline.solver.constraints.low_points import ground_at
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.costs import PviCost, RevisionCost
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.balance import price_room, shortfall_weights
from gradeline.solver.search.band import Band
from gradeline.solver.search.search_problem import Candidate, SearchProblem
from gradeline.solver.windows.balance import balancing_cost, shortfall
from gradeline.solver.windows.gauss_newton import scratch_for
from gradeline.solver.windows.limits import L, LayoutRules, X, Z
from gradeline.solver.windows.moves import MOST_PVIS
from gradeline.solver.windows.sweep import STRIDES, Trials, line_merit, settle, sweep
from gradeline.solver.windows.window_problem import NO_GROUND, Balance, Counting, WindowProblem

_LEVELS_IN_A_MARK, _FINEST, _COARSEST = 25, 0.004, 0.05  # The band's spacing, in metres, follows the mean working mark.
_EACH_SIDE = 8 * STRIDES[0]  # levels in the band
_WIDTH = 20  # metres; about as wide as earthwork is, to turn a price by volume into a cost of moving a PVI
_PRICE_STEP = 0.15  # share of the usual price by which that of fill is moved, to see how the line responds
_TYPICAL_EXCESS = 0.75  # the quantile that is taken; many trials only come back to the line that they left
_SHAKEN_SHARE = 0.3  # of the trials for a second line, in which a dearer window may be kept
_SHAKE = 60  # the leeway with which they begin, in costs of moving a PVI by one level of the band
_BORROWINGS = 2  # trials for each PVI, in which the better of two lines takes stretches of the other
_SHORT_ELEMENTS = 0.1  # the quantile of the shortest elements that uneven sections allow, which moves aim at
_NUDGING = 0.3  # share of the trials, where PVIs are counted
# While a line is shaken, a PVI over a limit costs about this share of an element, give or take the factor beside it.
_CHEAP_PVI, _SPREAD = 0.1, 5.0
_DEARER, _TRIALS_AT_A_CHARGE = 2.0, 3  # It then costs this many times more in each sweep, until the limit is kept,
_DEAR_PVI = 10  # or it costs this many times the whole line.
_NO_ROWS = np.zeros((0, 3))


class WindowSearch:
    """Lines here are arrays with a row for each PVI. Numbers of `trials` are for each PVI."""

    def __init__(
        self,
        search: SearchProblem,
        line: Candidate,
        rng: np.random.Generator,
        caution: float = 1.0,
        steps: Floats = _NO_ROWS,
    ) -> None:
        """The cost of balancing the soil is taken as `caution` times what this line suggests.

        Given the `steps` of `LayoutRules`, the line is round and stays so.
        """
        self.caution = caution
        self._rng, self._cost, profile = rng, abs(line.cost), line.profile
        self._band = band = _band_round(search, profile)
        problem, self._table = window_problem(search, line, band), search.table
        self.problem = problem._replace(rules=problem.rules._replace(steps=steps))
        self._price = search.price_of(PviCost)
        self._nudging = 1.0 if len(steps) else _NUDGING * search.counts_pvis
        room = int(np.ptp(search.stations) / (search.table.least_length or problem.rules.least_length))
        places = problem.bounds.shape[1] + problem.least_grades.shape[1]
        self._scratch = scratch_for(len(profile.stations) + MOST_PVIS + room, places, len(problem.steep_runs))
        given = as_window(profile)
        self.start = self.settled(given)
        if search.allocation.usable:
            self.problem = self.problem._replace(balance=self._balance(search, band, line.prices))
        self.start_merit = self.merit(given)

    def merit(self, pvis: Floats) -> float:
        return line_merit(self.problem, pvis, self._scratch)

    def balancing_cost(self, pvis: Floats) -> float:
        return balancing_cost(self.problem, shortfall(self.problem, pvis, self._scratch.model))

    def settled(self, pvis: Floats, problem: WindowProblem | None = None) -> Floats:
        """The same arrangement, with the whole line fitted at once."""
        pvis = pvis.copy()
        settle(problem or self.problem, pvis, self._scratch)
        return pvis

    def surveyed(self, trials: float) -> tuple[Floats, float]:
        """The line after a few trials, and its *ruggedness*: what a trial typically adds, as a share of an element."""
        pvis, excesses = self._sweep(self.start, trials)
        excesses = excesses[np.isfinite(excesses)].clip(0)
        typical = float(np.quantile(excesses, _TYPICAL_EXCESS)) if len(excesses) else 0.0
        return pvis, typical * len(pvis) / max(self._cost, tol.TINY_COST)

    def swept(self, pvis: Floats, trials: float) -> Floats:
        return self.settled(self._sweep(pvis, trials)[0])

    def charged(self, pvis: Floats, charge: float, trials: float) -> Floats:
        """After a sweep in which no PVI costs more than `charge`, be it by its price or by a limit on their number."""
        return self.settled(self._sweep(pvis, trials, counting=self._counting(min(charge, self._price), charge))[0])

    def is_over(self, pvis: Floats) -> bool:
        """Whether it has more PVIs than a limit allows."""
        return bool((self._table.further.pvis_over(pvis[:, X]) > 0).any())

    def holds(self, pvis: Floats) -> bool:
        """Whether the line is still in the band, where its costs are known."""
        return self._band.holds(_as_profile(pvis).level_at(self._band.earthwork.stations))

    def shaken(self, pvis: Floats, trials: float, heat: float = 1.0) -> Floats:
        """Another good line, found by first keeping dearer windows too, as in simulated annealing.

        Where PVIs are counted they are cheap for that while, so that one can go from any part of the line to any other.
        """
        leeway = heat * _SHAKE * self.problem.marginal_cost * self.problem.costs.spacing
        counting = self.problem.counting
        if self._nudging:
            charge = self._cost / len(pvis) * _CHEAP_PVI * _SPREAD ** self._rng.uniform(-1, 1)
            counting = self._counting(self._price * self._rng.uniform(), charge)
            counting = counting._replace(revision=counting.revision * self._rng.uniform())
        pvis = self._sweep(pvis, _SHAKEN_SHARE * trials, leeway=leeway, counting=counting)[0]
        while self.is_over(pvis) and counting.surcharge < _DEAR_PVI * self._cost:
            counting = self._counting(self._price, _DEARER * counting.surcharge)
            pvis = self._sweep(pvis, _TRIALS_AT_A_CHARGE, counting=counting)[0]
        return self.swept(pvis, (1 - _SHAKEN_SHARE) * trials)

    def merged(self, one: Floats, other: Floats) -> Floats:
        """The better of two lines, with each stretch of the worse that improves it."""
        better, worse = sorted((one, other), key=self.merit)
        return self.settled(self._sweep(better, _BORROWINGS, donor=worse)[0])

    def profile(self, pvis: Floats) -> Profile:
        """With the least lengths of elements and curves kept to the last digit, which penalties do not do."""
        line = spaced(_as_profile(pvis), self._table)
        return spaced(_with_least_curves(line, self._table), self._table)

    def _counting(self, price: float, surcharge: float) -> Counting:
        counting = self.problem.counting
        return counting._replace(worth=counting.worth - self._price + price, surcharge=surcharge)

    def _sweep(
        self,
        pvis: Floats,
        trials: float,
        *,
        leeway: float = 0.0,
        donor: Floats = _NO_ROWS,
        counting: Counting | None = None,
    ) -> tuple[Floats, Floats]:
        """The leeway falls to nothing by the last trial."""
        count = max(int(trials * len(pvis)), 0)
        places = np.interp(self._rng.uniform(0, len(pvis) - 1, count), np.arange(len(pvis)), pvis[:, X])
        random = self._rng.integers(2**63, size=1, dtype=np.uint64)
        plan = Trials(places, leeway * np.linspace(1, 0, count) ** 2, donor, 0.0 if len(donor) else self._nudging)
        problem = self.problem._replace(counting=counting) if counting else self.problem
        return sweep(problem, pvis, plan, random, self._scratch)

    def _balance(self, search: SearchProblem, band: Band, prices: Floats) -> Balance:
        """Measures how the line's shortfall responds to the price of fill, by fitting it at a higher and a lower."""
        allocation, costs = search.allocation, self.problem.costs
        weights = np.tile(shortfall_weights(allocation), (len(search.stations), 1))
        shortfalls = replace(band, other_costs=None).priced(weights, usual_price=0)
        measuring = self.problem._replace(balance=Balance(shortfalls, 0.0, 1.0, 0.0, 0.0))
        step = _PRICE_STEP * allocation.usual_price

        def shortfall_at(rise: float) -> float:
            table = costs.table.copy()
            table[np.searchsorted(costs.stations, search.stations)] += rise * shortfalls.table
            pvis = self.settled(self.start, self.problem._replace(costs=costs._replace(table=table)))
            return shortfall(measuring, pvis, self._scratch.model)

        response = max((shortfall_at(-step) - shortfall_at(step)) / (2 * step * self.caution), tol.TINY_COST)
        if not allocation.simple:  # There are several prices, so the line is only held near its present balance.
            return Balance(shortfalls, shortfall(measuring, self.start, self._scratch.model), response, -inf, inf)
        return Balance(shortfalls, 0.0, response, *price_room(allocation, prices))


def as_window(line: Profile) -> Floats:
    return np.column_stack((line.levels, line.stations, line.curves))


def _as_profile(pvis: Floats) -> Profile:
    return Profile(*(pvis[:, column].copy() for column in (X, Z, L)))


def window_problem(search: SearchProblem, line: Candidate, band: Band) -> WindowProblem:
    """The costs and the rules as the kernels read them, with no regard yet to the balance of soil."""
    profile = line.profile
    subproblem = search.subproblem(band, line.prices, profile)
    table, costs, count = subproblem.table, subproblem.costs, len(profile.stations)
    pieces = np.ascontiguousarray(np.column_stack(table.pieces))
    slopes = costs_at_levels(costs, profile.level_at(costs.stations))[1]
    further, bounds = table.further, table.bounds
    if further.mean_grades.size:
        bounds = np.column_stack((bounds, _within_means(profile, search, band)))
    revised = np.ascontiguousarray(further.revised[:, [1, 0, 2]])
    least_worth = tol.PVI_WORTH * abs(float(line.cost)) / count + tol.PVI_WORTH_AT_NO_COST * float(costs.scale.sum())
    worth, revision = least_worth + search.price_of(PviCost), float(search.price_of(RevisionCost))
    return WindowProblem(
        costs=costs,
        grade_costs=subproblem.grade_costs,
        balance=Balance(costs, 0.0, 0.0, 0.0, 0.0),
        rules=LayoutRules(table.edges, pieces, search.sparse_gaps, _usual_least_length(search), revised, _NO_ROWS),
        bounds=np.ascontiguousarray(bounds[:, np.argsort(bounds[0])]),
        least_grades=table.least_grades,
        size=float(np.median(profile.lengths)),
        marginal_cost=float(np.maximum(np.abs(slopes), _WIDTH * costs.scale).sum()) / count,
        counting=Counting(worth, revision, further.most_pvis, tol.FORBIDDEN_COST),
        steep_runs=further.steep_runs,
        drained=_drained(table),
    )


def _within_means(line: Profile, search: SearchProblem, band: Band) -> Floats:
    """A mean grade ties levels in two windows together. So each is kept on its own side of where this line is."""
    found = stretches(line, search.table, search.stations)
    return bounds_within(Stretches(*(part[found.slack(line) < 2 * band.half_width] for part in found)), line)


def _drained(table: ConstraintTable) -> Floats:
    ends = table.further.drained.ravel()
    if not len(ends):
        return np.zeros((3, 0))
    places = np.unique(
        np.concatenate((table.further.zero_line[0], ends, ends - tol.SAME_STATION, ends + tol.SAME_STATION))
    )
    ground = ground_at(table, places) - table.held_offset.level_at(places)
    return np.array([places, np.maximum(ground, NO_GROUND), table.held_offset.grade_at(places)])


def _usual_least_length(search: SearchProblem) -> float:
    """Where PVIs must stand on the sections, an element is at least a whole number of gaps long."""
    stations, least = search.stations, search.table.least_length or 2 * tol.LENGTH_MET
    ahead = np.searchsorted(stations, stations + least - tol.LENGTH_MET)
    lengths = (stations[ahead % len(stations)] - stations)[ahead < len(stations)]
    all_sparse = search.sparse_gaps.shape[1] >= len(stations) - 3  # The gap at each end may be a short one.
    return float(np.quantile(lengths, _SHORT_ELEMENTS)) if all_sparse and len(lengths) else least


def _band_round(search: SearchProblem, line: Profile) -> Band:
    levels = line.level_at(search.stations)
    mean_mark = np.abs(levels - search.earthwork.zero_line).mean()
    return search.band(levels, float(np.clip(mean_mark / _LEVELS_IN_A_MARK, _FINEST, _COARSEST)), _EACH_SIDE)


def _with_least_curves(line: Profile, table: ConstraintTable) -> Profile:
    """Lengthen each curve to its least. Where two then overlap, each gives up a share of what it has beyond that."""
    least = table.at(line.stations).curve_length * (line.curves > 0)
    least = np.where(table.further.kept(line), line.curves, least)
    spare = np.maximum(line.curves - least, 0)
    room = np.maximum(2 * (line.lengths - table.tangents(line.stations)) - least[:-1] - least[1:], 0)
    share = np.pad(room / np.maximum(spare[:-1] + spare[1:], tol.ROUNDING), 1, constant_values=1)
    return replace(line, curves=least + spare * np.minimum(np.minimum(share[:-1], share[1:]), 1))
