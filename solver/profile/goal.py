"""What the search is after: rules to keep, a market for the soil, and a type for each crossing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.band import Band
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.structures import cost_at
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.rules import Crossing, Structure


@dataclass(frozen=True, eq=False)
class Priced:
    """A line, the task that it is best for, and its exact figures."""

    task: Task
    fit: Fit
    prices: Floats  # the market's, that the task was priced at
    totals: Floats
    cost: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.fit.miss, self.cost


@dataclass(frozen=True, eq=False)
class Goal:
    earthwork: Earthwork
    course: Course
    market: Market
    structures: tuple[tuple[Crossing, Structure], ...] = ()

    @cached_property
    def _course(self) -> Course:
        return self.course.with_structures(self.structures)

    def task(self, band: Band, prices: Floats) -> Task:
        """Once soil has a price, the cost separates by station."""
        return Task(self._course, band.priced(self.market.weights(prices), self.structures))

    def measured(self, task: Task, fit: Fit, prices: Floats) -> Priced:
        totals = self.market.totals(self.earthwork.measure(fit.profile.level_at(self.earthwork.stations)).volumes)
        return Priced(task, fit, prices, totals, self.market.settle(totals).cost + self.structures_cost(fit))

    def structures_cost(self, fit: Fit) -> float:
        levels = fit.profile.level_at(np.array([crossing.station for crossing, _ in self.structures]))
        return sum(float(cost_at(one, level - c.bed)) for (c, one), level in zip(self.structures, levels, strict=True))
