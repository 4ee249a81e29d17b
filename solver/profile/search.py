"""The stages of the search, for one choice of structures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.earthwork.band import Band
from gradeline.solver.profile.balance import balance
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.elements import find_elements
from gradeline.solver.profile.explore import explore
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.goal import Goal, Priced, best
from gradeline.solver.profile.grid import can_slide, candidate_grids, distinct, even_grid, permitted, with_bounds
from gradeline.solver.profile.layout import shortest_elements, spaced, with_curves
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.slide import slide
from gradeline.solver.profile.tidy import rounded, simplify

# The programme's passes: how far each reaches, as a share of the first, and its levels on each side of the line.
_PASSES = ((1.0, 5), (0.4, 4), (0.14, 3))
_CAREFUL_PASSES = ((1.0, 5), (0.5, 5), (0.25, 5), (0.1, 4))  # The grid is less sure of controls and zones.
_AGREE = 2e-4  # the band is narrowed until its cost is this near the exact one


@dataclass(frozen=True)
class Search:
    goal: Goal

    @property
    def stations(self) -> Floats:
        return self.goal.earthwork.stations

    @property
    def course(self) -> Course:
        return self.goal.course

    def dense_line(self, start: Profile) -> Priced:
        """Stage 1, on the real sections."""
        band = Band.round(self.goal.earthwork, start.level_at(self.stations), 0.4)
        rough = balance(self.goal, band, start, self.goal.market.likely_prices(), dense=True)
        return self.refine(rough.fit.profile, rough.prices, 0.1, dense=True)

    def design(self, dense: Priced, seed: Profile | None, doubt: Callable[[], None]) -> Priced:
        """Stages 2 to 4. `doubt` is called before the long searches for a valid line, and may raise."""
        line = self.polish(self.elements(dense, candidate_grids(self.stations, self.course)))
        if seed is not None:
            line = self._better_of(line, seed)
        if not line.fit.valid:
            doubt()
        line = self.explored(line, dense)
        return line if line.fit.valid else self._rescue(dense, line)

    def elements(self, dense: Priced, grids: list[Floats]) -> Priced:
        """Stage 2, with stage 3 after each pass. The first band is as wide as elements can stray from the line."""
        course, line, band = self.course, dense.fit.profile, dense.band
        grids = [permitted(grid, course) for grid in grids]
        pvis = shortest_elements(grids[0], course)
        fit = dense.task.fit(with_curves(pvis, line.tangent_at(pvis), course))
        if len(pvis) < len(grids[0]) or not fit.valid or course.drains.size:
            length = max(course.least_length, float(np.median(np.diff(pvis))))
            strays = np.abs(fit.profile.tangent_at(line.stations) - line.levels).max() * 2
            tilts = length * float(np.max(course.drains[3] - course.drains[2], initial=0))
            reach = max(min(float(np.median(course.at(pvis).change)) * length / 4, strays), tilts, 5e-3)
            band = self._wide_band(dense, 2 * reach)
            task = self.goal.task(band, dense.prices, dense.profile)
            fit = task.fit(fit.profile)
            careful = len(course.edges) > 2 or course.drains.size or task.course.bounds.shape[1] > 2
            passes = [(grids[0], one) for one in (_CAREFUL_PASSES if careful else _PASSES)] + [
                (grid, _PASSES[1]) for grid in grids[1:]
            ]
            for grid, (share, levels) in passes:
                if grid is not grids[0]:
                    grid = distinct(np.concatenate((grid, fit.profile.stations)), 1e-6)
                found = find_elements(task, grid, line, reach * share / levels, levels)
                fit = fit if found is None else _splice(task, fit, task.fit(found))
                line = fit.profile
        return self.refine(fit.profile, dense.prices, self.spacing(fit.profile), band=band)

    def polish(self, line: Priced, anywhere: bool = False) -> Priced:
        """Stage 4."""
        found = line
        for _ in range(2):
            slid = slide(self.goal, self.smooth(found), self._movable(found.profile.stations) | anywhere)
            task = self.goal.task(slid.band, slid.prices, slid.profile)
            tidied = simplify(task, task.judge(slid.fit)).profile
            found = self.refine(tidied, slid.prices, line.band.spacing, band=slid.band)
            if len(tidied.stations) == len(slid.profile.stations):
                break
        return found if found.rank <= (line.fit.miss, line.cost + 1e-3 * abs(line.cost)) else line

    def explored(self, line: Priced, dense: Priced) -> Priced:
        start = self.smooth(line)
        found = explore(self.goal, start, self._movable, dense.cost if dense.fit.valid else 0.0)
        return (
            line
            if found is start
            else best(line, self.polish(self.refine(found.profile, found.prices, line.band.spacing)))
        )

    def _movable(self, pvis: Floats) -> Flags:
        return can_slide(pvis, self.stations, self.course)

    def smooth(self, line: Priced) -> Priced:
        return self.goal.measured(line.band, line.task, line.fit, line.prices, exact=False)

    def final_line(self, line: Priced, grain: float) -> Priced:
        """Stage 3 once more, narrowing the band until the approximate cost and the exact one agree."""
        spacing = line.task.costs.spacing
        task = self.goal.task(line.band, line.prices, line.profile)
        found = self.refine(rounded(task, task.judge(line.fit), grain).profile, line.prices, spacing / 4)
        for share in (20, 100, 500):
            found = best(self.refine(found.fit.profile, found.prices, spacing / share), found)
            if self.disagreement(found) < _AGREE:
                break
        return found if found.fit.miss <= line.fit.miss else line

    def disagreement(self, line: Priced) -> float:
        return abs(self.smooth(line).cost - line.cost) / max(abs(line.cost), 1e-9)

    def refine(
        self, start: Profile, prices: Floats, spacing: float, dense: bool = False, band: Band | None = None
    ) -> Priced:
        """Tabulate round the line and find its best levels, until they stay inside the band.

        An earlier `band` serves for the first time, if it has this spacing and the line lies well inside it.
        """
        wide = spacing
        for done in range(12):
            levels = start.level_at(self.stations)
            if done or band is None or band.spacing != spacing or not band.holds(levels, 0.7):
                band = Band.round(self.goal.earthwork, levels, wide, 20)
            line = balance(self.goal, band, start, prices, dense)
            start, prices, inside = line.fit.profile, line.prices, band.holds(line.fit.profile.level_at(self.stations))
            if inside and wide == spacing:
                break
            wide = max(wide / 4, spacing) if inside else wide * 4
        return line

    def _better_of(self, line: Priced, seed: Profile) -> Priced:
        """Search on from the seed too, if it is in the running."""
        first, last = self.stations[[0, -1]]
        pvis = distinct(np.clip([first, *seed.stations, last], first, last), 1e-3)
        start = Profile(pvis, seed.tangent_at(pvis), np.pad(np.interp(pvis[1:-1], seed.stations, seed.curves), 1))
        if not line.task.fit(start).valid:
            start = start.only(np.searchsorted(pvis, shortest_elements(pvis, self.course)))
        rival = self.refine(spaced(start, self.course), line.prices, line.task.costs.spacing)
        return line if line.fit.valid and rival.cost > 1.1 * line.cost else best(line, rival, self.polish(rival))

    def _rescue(self, dense: Priced, line: Priced) -> Priced:
        """Rules are still broken: let every PVI slide, then try other grids."""
        line = self.polish(line, anywhere=True)
        for parts in (7, 16):
            if not line.fit.valid:
                step = max(self.course.least_length, float(np.median(np.diff(self.stations)))) / parts
                found = self.elements(dense, [with_bounds(even_grid(self.stations, step), self.course)])
                line = best(line, self.explored(self.polish(found, anywhere=True), dense))
        return line

    def spacing(self, line: Profile) -> float:
        """Small beside the working marks, so that rounding the areas does not steer the search."""
        marks = line.level_at(self.stations) - self.goal.earthwork.zero_line
        return float(np.clip(np.abs(marks).mean() / 20, 0.02, 0.1))

    def _wide_band(self, dense: Priced, reach: float) -> Band:
        spacing, centre = max(self.spacing(dense.fit.profile), reach / 100), dense.fit.profile.level_at(self.stations)
        return Band.round(self.goal.earthwork, centre, spacing, max(int(reach / spacing), 30))


def _splice(task: Task, one: Fit, other: Fit) -> Fit:
    """The better line, with each stretch of the worse one that improves it. Stretches end on PVIs that both have."""
    fit, donor = (one, other.profile) if one.merit <= other.merit else (other, one.profile)
    shared, mine, theirs = np.intersect1d(fit.profile.stations, donor.stations, return_indices=True)
    for k in np.flatnonzero((np.diff(mine) > 1) | (np.diff(theirs) > 1)):
        line, stretch = fit.profile, slice(theirs[k], theirs[k + 1] + 1)
        before, after = line.stations < shared[k], line.stations > shared[k + 1]
        stations = np.concatenate((line.stations[before], donor.stations[stretch], line.stations[after]))
        levels = np.concatenate((line.levels[before], donor.levels[stretch], line.levels[after]))
        fit = min(fit, task.fit(with_curves(stations, levels, task.course)), key=lambda fit: fit.merit)
    return fit
