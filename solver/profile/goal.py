"""What the search is after: rules to keep, a market for the soil, and a type for each crossing."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.band import Band
from gradeline.solver.earthwork.market import Flows, Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Crossing, Rules, Structure

_LOTS = 100  # that the search hauls between


@dataclass(frozen=True, eq=False)
class Priced:
    """A line, the task that it was fitted for, and what it costs when the market has settled."""

    band: Band
    task: Task
    fit: Fit
    prices: Floats  # the market's, that the task was priced at
    totals: Floats
    flows: Flows
    cost: float

    @property
    def profile(self) -> Profile:
        return self.fit.profile

    @property
    def rank(self) -> tuple[float, float]:
        return self.fit.miss, self.cost

    @property
    def merit(self) -> float:
        return self.cost + self.task.penalty * self.fit.miss


def best(*lines: Priced) -> Priced:
    return min(lines, key=lambda line: line.rank)


@dataclass(frozen=True, eq=False)
class Goal:
    earthwork: Earthwork
    course: Course
    market: Market
    structures: tuple[tuple[Crossing, Structure], ...] = ()
    leniency: float = 1.0  # divides the penalty for missing a rule

    @cached_property
    def _course(self) -> Course:
        return self.course.with_structures(self.structures)

    def task(self, band: Band, prices: Floats, near: Profile | None = None) -> Task:
        """Once soil has a price, the cost separates by station.

        A price near or below zero holds only close to the line that it was found for, so the cost is then given a
        pull towards `near`.
        """
        weights, usual = self.market.weights(prices), self.market.usual_price
        pull = None
        if near is not None and not self.market.fixed:
            strength = 3 * np.maximum(0.2 * usual - np.where(band.present, weights, np.inf).min(axis=1), 0)
            pull = (near.level_at(self.earthwork.stations), strength) if strength.any() else None
        return Task(self._course, band.priced(weights, usual, self.structures, pull), self.leniency)

    def measured(self, band: Band, task: Task, fit: Fit, prices: Floats, exact: bool = True) -> Priced:
        """From the exact sections, or else from the band."""
        levels = fit.profile.level_at(self.earthwork.stations)
        if exact:
            found, earthwork = self.earthwork.measure(levels), self.earthwork
            volumes = found.volumes
            extras = (
                earthwork.land_price * earthwork.land(found.extent).sum() + earthwork.span_costs(levels[:, None]).sum()
            )
        else:
            volumes, extras = band.smooth(levels)[0], band.smooth_extras(levels)[0].sum()
        totals = self.market.totals(np.maximum(volumes, 0))
        flows = self.market.flows(totals)
        return Priced(band, task, fit, prices, totals, flows, flows.cost + extras + self.structures_cost(fit.profile))

    def fitted(self, band: Band, start: Profile, prices: Floats, dense: bool = False, exact: bool = False) -> Priced:
        task = self.task(band, prices, start)
        return self.measured(band, task, task.fit(start, dense), prices, exact)

    def other_slopes(self, now: Priced) -> tuple[Floats, Floats]:
        """The stations of the costs that are not the market's, and how each changes with the level."""
        places = np.array([crossing.station for crossing, _ in self.structures])
        marks = now.profile.level_at(places) - np.array([crossing.bed for crossing, _ in self.structures])
        steps = np.array([-0.5, 0.5]) * now.band.spacing
        slopes = [np.diff(cost_at(one, mark + steps))[0] for (_, one), mark in zip(self.structures, marks, strict=True)]
        if now.band.extras is None:
            return places, np.array(slopes) / now.band.spacing
        stations = self.earthwork.stations
        extras = now.band.smooth_extras(now.profile.level_at(stations))[1]
        return np.append(stations, places), np.append(extras, np.array(slopes) / now.band.spacing)

    def structures_cost(self, line: Profile) -> float:
        levels = (
            line.level_at(np.array([crossing.station for crossing, _ in self.structures])) if self.structures else ()
        )
        return sum(float(cost_at(one, level - c.bed)) for (c, one), level in zip(self.structures, levels, strict=True))


def goal_of(earthwork: Earthwork, rules: Rules, market: Market | None) -> Goal:
    """With the rules' spans in place. Each crossing starts with the type that asks least of the profile."""
    course = Course.of(rules)
    lift = course.held.lift

    def lowered(crossing: Crossing) -> Crossing:
        types = crossing.types if market else tuple(replace(one, marks=(0.0,), costs=(0.0,)) for one in crossing.types)
        return replace(crossing, bed=crossing.bed - lift.level_at(np.array([crossing.station]))[0], types=types)

    crossings = sorted(map(lowered, rules.open_crossings), key=lambda crossing: crossing.station)
    structures = tuple((c, min(c.types, key=lambda one: (one.least_mark, -one.greatest_mark))) for c in crossings)
    land_price = earthwork.land_price if market else 0.0
    earthwork = replace(earthwork, spans=rules.spans, land_price=land_price, lift=lift.level_at(earthwork.stations))
    return Goal(
        earthwork, course, market.coarse(earthwork, _LOTS) if market else Market.by_volume(earthwork), structures
    )
