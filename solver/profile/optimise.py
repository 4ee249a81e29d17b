"""The stages of the search, in order."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.band import Band
from gradeline.solver.earthwork.prices import Prices
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.balance import Priced, balance
from gradeline.solver.profile.conflicts import NotFound, refuse_impossible
from gradeline.solver.profile.elements import find_elements, with_curves
from gradeline.solver.profile.fit import MET, Fit, Task
from gradeline.solver.profile.grid import can_slide, candidate_grids, distinct, even_grid, with_controls
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.slide import slide, spaced
from gradeline.solver.profile.tidy import rounded, simplify
from gradeline.solver.rules import Rules

_PASSES = (1, 1 / 2, 1 / 4, 1 / 8)  # the programme's level spacings, as shares of the first
_LEVELS = 5  # on each side of the line, in each pass


def optimise(
    earthwork: Earthwork, rules: Rules, prices: Prices, seed: Profile | None = None, grain: float = 0.01
) -> Profile:
    """The cheapest profile found. It is no worse than a `seed` that keeps the rules.

    Stations and curve lengths are rounded to `grain` where that is free. Raises one of the errors in `conflicts`.
    """
    stations = earthwork.stations
    refuse_impossible(rules, stations[-1] - stations[0])
    search = _Search(earthwork, rules, prices)
    grids = candidate_grids(stations, rules)
    dense = search.dense_line(with_controls(grids[0], rules))
    line = search.polish(search.elements(dense, grids))
    if seed is not None:
        line = search.better_of(line, seed)
    if not line.fit.valid:
        line = search.rescue(dense, line)
    fit = search.final_line(line, grain).fit
    if not fit.valid:
        raise NotFound([(c, float(miss)) for c, miss in zip(rules.controls, fit.misses, strict=True) if miss > MET])
    found = fit.profile
    return Profile(*(np.round(values, 9) + 0.0 for values in (found.stations, found.levels, found.curves)))


@dataclass(frozen=True)
class _Search:
    earthwork: Earthwork
    rules: Rules
    prices: Prices

    def dense_line(self, nodes: Floats) -> Priced:
        """Stage 1."""
        ground = self.earthwork.ground.centre + self.earthwork.section.depth
        level = Profile(nodes, np.full(len(nodes), ground.mean()), np.zeros(len(nodes)))
        band = Band.round(self.earthwork, ground, 0.5)
        rough = balance(band, self.rules, self.prices, level, self.prices.cut_to_fill / 2, dense=True)
        return self.refine(rough.fit.profile, rough.price, 0.1, dense=True)

    def elements(self, dense: Priced, grids: list[Floats]) -> Priced:
        """Stage 2, with stage 3 after each pass. The first band is as wide as elements can stray from the line."""
        rules, line = self.rules, dense.fit.profile
        pvis = _shortest_elements(grids[0], rules.min_element_length)
        best = dense.task.fit(with_curves(pvis, line.tangent_at(pvis), rules))
        if len(pvis) < len(grids[0]):
            strays = np.abs(best.profile.tangent_at(line.stations) - line.levels).max() * 2
            spacing = max(min(rules.max_grade_change * rules.min_element_length / 4, strays) / _LEVELS, 1e-3)
            task = self._wide_task(dense, 2 * _LEVELS * spacing)
            best = task.fit(best.profile)
            passes = [(grids[0], share) for share in _PASSES] + [(grid, _PASSES[1]) for grid in grids[1:]]
            for grid, share in passes:
                if grid is not grids[0]:
                    grid = distinct(np.concatenate((grid, best.profile.stations)), 1e-6)
                found = find_elements(task, grid, line, spacing * share, _LEVELS)
                best = best if found is None else _splice(task, best, task.fit(found))
                line = best.profile
        return self.refine(best.profile, dense.price, self._spacing(best.profile))

    def polish(self, line: Priced, anywhere: bool = False) -> Priced:
        """Stage 4."""
        task, fit = line.task, line.fit
        for _ in range(2):
            movable = can_slide(fit.profile.stations, self.earthwork.stations, self.rules) | anywhere
            slid = slide(task, fit, movable)
            fit = simplify(task, slid)
            if len(fit.profile.stations) == len(slid.profile.stations):
                break
        return self.refine(fit.profile, line.price, task.costs.spacing)

    def better_of(self, line: Priced, seed: Profile) -> Priced:
        """Search on from the seed too, if it is in the running."""
        first, last, least = self.earthwork.stations[0], self.earthwork.stations[-1], self.rules.min_element_length
        pvis = _shortest_elements(distinct(np.clip([first, *seed.stations, last], first, last), 1e-3), least)
        start = spaced(Profile(pvis, seed.tangent_at(pvis), np.interp(pvis, seed.stations, seed.curves)), self.rules)
        rival = self.refine(start, line.price, line.task.costs.spacing)
        if line.fit.valid and rival.cost > 1.1 * line.cost:
            return line
        return min(line, rival, self.polish(rival), key=lambda priced: priced.rank)

    def rescue(self, dense: Priced, line: Priced) -> Priced:
        """Controls are still missed: let every PVI slide, then try finer grids."""
        stations = self.earthwork.stations
        line = self.polish(line, anywhere=True)
        for parts in (7, 16):
            if not line.fit.valid:
                step = max(self.rules.min_element_length, float(np.median(np.diff(stations)))) / parts
                found = self.elements(dense, [with_controls(even_grid(stations, step), self.rules)])
                line = min(line, self.polish(found, anywhere=True), key=lambda priced: priced.rank)
        return line

    def final_line(self, line: Priced, grain: float) -> Priced:
        """Stage 3 once more, in a band narrow enough that smoothing costs nothing."""
        spacing = line.task.costs.spacing
        line = self.refine(rounded(line.task, line.fit, grain).profile, line.price, spacing / 4)
        return self.refine(line.fit.profile, line.price, spacing / 20)

    def refine(self, start: Profile, price: float, spacing: float, dense: bool = False) -> Priced:
        """Tabulate round the line and find its best levels, until they stay inside the band."""
        stations, wide = self.earthwork.stations, spacing
        for _ in range(12):
            band = Band.round(self.earthwork, start.level_at(stations), wide)
            line = balance(band, self.rules, self.prices, start, price, dense)
            start, price, inside = line.fit.profile, line.price, band.holds(line.fit.profile.level_at(stations))
            if inside and wide == spacing:
                break
            wide = max(wide / 4, spacing) if inside else wide * 4
        return line

    def _spacing(self, line: Profile) -> float:
        """Small beside the working marks, so that rounding the areas does not steer the search."""
        marks = line.level_at(self.earthwork.stations) - self.earthwork.section.depth - self.earthwork.ground.centre
        return float(np.clip(np.abs(marks).mean() / 20, 0.02, 0.1))

    def _wide_task(self, dense: Priced, reach: float) -> Task:
        spacing = max(self._spacing(dense.fit.profile), reach / 100)
        centre = dense.fit.profile.level_at(self.earthwork.stations)
        band = Band.round(self.earthwork, centre, spacing, max(int(reach / spacing), 40))
        return replace(dense.task, costs=band.priced(self.prices.cut_to_fill - dense.price, dense.price))


def _shortest_elements(grid: Floats, least: float) -> Floats:
    pvis = [grid[0]]
    for station in grid[1:-1]:
        if min(station - pvis[-1], grid[-1] - station) >= least - 1e-7:
            pvis.append(station)
    return np.array([*pvis, grid[-1]])


def _splice(task: Task, one: Fit, other: Fit) -> Fit:
    """The better line, with each stretch of the worse one that improves it. Stretches end on PVIs that both have."""
    best, donor = (one, other.profile) if one.merit <= other.merit else (other, one.profile)
    shared, mine, theirs = np.intersect1d(best.profile.stations, donor.stations, return_indices=True)
    for k in np.flatnonzero((np.diff(mine) > 1) | (np.diff(theirs) > 1)):
        line = best.profile
        before, after, stretch = (
            line.stations < shared[k],
            line.stations > shared[k + 1],
            slice(theirs[k], theirs[k + 1] + 1),
        )
        stations = np.concatenate((line.stations[before], donor.stations[stretch], line.stations[after]))
        levels = np.concatenate((line.levels[before], donor.levels[stretch], line.levels[after]))
        best = min(best, task.fit(with_curves(stations, levels, task.rules)), key=lambda fit: fit.merit)
    return best
