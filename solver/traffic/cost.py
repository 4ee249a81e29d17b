"""The traffic's cost term. It is reported from the simulation, and searched through a stand-in."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradeline.solver.costs.term import CostLine, CostTerm, SectionLevels, Takeoff
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.traffic.operation import Operation
from gradeline.solver.traffic.route import Route
from gradeline.solver.traffic.vehicles import CRAWL, Traffic, Vehicle

_GRADES: Floats = np.linspace(0, 1, 10_001)  # at which the steady costs are tabulated
_SPEEDS = 200  # at which the grade that full power can hold is worked out


class Correction(NamedTuple):
    """A cost that is linear in the levels, and is zero on the profile for which it was made."""

    edges: Floats  # of the sections' stretches
    rise_prices: Floats  # at each edge, of a metre more of rise across it; zero at both ends
    profile: Profile


@dataclass(frozen=True, eq=False)
class OperationCost(CostTerm):
    """`line` is the simulated cost. The methods that the search calls are the stand-in.

    The stand-in has a `share` of what grades cost at a steady speed, since momentum saves the rest. That share is the
    same everywhere, and the `correction` says where a rise truly costs more than it, or less.
    """

    name = "operation"
    traffic: Traffic
    route: Route
    share: float = 0.5  # The plan search uses this one, and the search for a profile tries others.
    counts_length: bool = True  # Running on the level costs every profile the same, so only the plan search counts it.
    correction: Correction | None = None

    def by_level(self, sections: SectionLevels) -> Floats | None:
        if self.correction is None:
            return None
        (edges, prices, profile), earthwork = self.correction, sections.earthwork
        raised = sections.levels + (earthwork.held_offset - profile.level_at(earthwork.stations))[:, None]
        return np.asarray(-np.diff(np.interp(earthwork.edges, edges, prices))[:, None] * raised)

    def by_grade(self, grades: Floats) -> Floats:
        costs = _steady_costs(self.traffic)
        added = np.interp(np.abs(grades), _GRADES, costs - costs[0])
        return np.asarray(self.share * added + (costs[0] if self.counts_length else 0.0))

    def by_turn(self) -> float:
        """A curve resists as a rise does, but in both directions."""
        yearly = (
            2 * one.per_year * self.traffic.price_of_energy(one) * one.weight * one.curve_resistance / one.efficiency
            for one in self.traffic.vehicles
        )
        return self.traffic.annuity * sum(yearly)

    def operation(self, profile: Profile) -> Operation:
        return Operation.of(self.traffic, self.route, profile)

    def line(self, takeoff: Takeoff) -> CostLine:
        found = self.operation(takeoff.profile)
        parts = [CostLine(f"operation_{name}", cost, shown=False) for name, cost in found.present_values.items()]
        return CostLine(self.name, found.cost, of_which=tuple(parts))


@lru_cache(maxsize=4)
def _steady_costs(traffic: Traffic) -> Floats:
    """The present value of running both ways over a metre of each grade, made convex."""
    yearly = sum((_yearly_cost(traffic, vehicle) for vehicle in traffic.vehicles), 0 * _GRADES)
    rises = np.maximum.accumulate(np.maximum(np.diff(yearly), 0))
    return np.asarray(traffic.annuity * (yearly[0] + np.append(0.0, np.cumsum(rises))))


def _yearly_cost(traffic: Traffic, vehicle: Vehicle) -> Floats:
    """Of a metre each way. It cruises at the speed which it holds on the level, but takes longer uphill if it must."""
    speeds = np.linspace(vehicle.speed, min(CRAWL, vehicle.speed), _SPEEDS)
    held = np.maximum.accumulate((vehicle.effort_at(speeds) - vehicle.resistance_at(speeds)) / vehicle.weight)
    paces = np.interp(_GRADES, held, 1 / speeds)
    cruise = 1 / paces[:1]
    level, climb = vehicle.resistance_at(cruise), vehicle.weight * _GRADES
    energy = vehicle.energy_per_metre(level + climb, cruise) + vehicle.energy_per_metre(level - climb, cruise)
    time = paces + paces[0]  # up, and down again
    return np.asarray(vehicle.per_year * (traffic.price_of_energy(vehicle) * energy + vehicle.time_price * time))
