"""A line in the form in which a job takes its plan."""

from dataclasses import dataclass

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.plan_search.corridor import Corridor, SectionedLine


@dataclass(frozen=True, eq=False)
class TrialPlan(Plan):
    """Its sections are the line's own, whatever step is asked for."""

    line: SectionedLine
    given_stations: Floats  # abeam of the sections
    offset: float = 0.0  # to the left; it moves every section and keeps its station

    @staticmethod
    def of(corridor: Corridor, line: SectionedLine) -> "TrialPlan":
        return TrialPlan(corridor.rules.given.start_station, line.layout.elements(), line, corridor.stations)

    def stations(self, step: float) -> Floats:
        return np.append(self.start_station + self.line.distances[:-1], self.end_station)

    def locate(self, stations: Floats) -> tuple[Points, Points]:
        is_own = np.array_equal(stations, self.stations(0.0))
        at = self.line.at if is_own else self.line.layout.locate(stations - self.start_station)
        return at.points + 1j * self.offset * at.directions, at.directions

    def plain(self) -> Plan:
        return Plan(self.start_station, self.elements)
