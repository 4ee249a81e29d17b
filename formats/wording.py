"""Figures as the outputs and messages write them, in the alignment's units."""

from dataclasses import dataclass

import numpy as np

from gradeline.formats.stations import Stationing
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.results import REMAINDER_OF, Check

WAYS = "with the stations", "against the stations"  # of travelling along a line


def percent(grade: float, decimals: int = 3) -> str:
    return f"{round(100 * grade, decimals) + 0.0:.{decimals}f}%"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


@dataclass(frozen=True)
class Wording:
    stationing: Stationing
    permille: bool = False

    @property
    def unit(self) -> str:
        return self.stationing.unit.symbol

    @property
    def metres(self) -> float:
        return self.stationing.unit.metres

    @property
    def bulk(self) -> tuple[str, float]:
        return self.stationing.unit.bulk

    def number(self, metric: float, decimals: int = 3, power: int = 1) -> str:
        """A length, or with `power` an area or a volume."""
        return f"{metric / self.metres**power:z,.{decimals}f}"

    def level(self, metres: float, decimals: int = 3) -> str:
        return f"{metres / self.metres:z.{decimals}f}"

    def length(self, metres: float, decimals: int = 3) -> str:
        return f"{self.number(metres, decimals)} {self.unit}"

    def volume(self, cubic_metres: float) -> str:
        symbol, size = self.bulk
        return f"{round(cubic_metres / size, 0) + 0.0:,.0f} {symbol}"

    def area(self, square_metres: float) -> str:
        return f"{self.number(square_metres, 2, 2)} {self.unit}²"

    def grade(self, grade: float) -> str:
        return f"{round(1000 * grade, 2) + 0.0:.2f}‰" if self.permille else percent(grade)

    def station(self, station: float, decimals: int = 3) -> str:
        return self.stationing.label(station, decimals)

    def quantity(self, check: Check, value: float) -> str:
        if check.kind == "grade":
            return self.grade(value)
        if check.kind == "count":
            return f"{value:.0f}"
        return self.level(value) if check.kind == "level" else self.length(value, 0 if check.kind == "radius" else 3)

    def breach(self, check: Check) -> str:
        if check.rule.startswith(REMAINDER_OF):  # A remainder is often too small to show.
            return f"{check.rule.removeprefix(REMAINDER_OF)}: the value at {self.station(check.station)} is not round"
        found, limit = self.quantity(check, check.value), self.quantity(check, check.limit)
        return f"{check.rule}: {found} at {self.station(check.station)}, where it must be {check.bound} {limit}"


def stretches(words: Wording, stations: Floats, flagged: Flags, most: int = 6) -> str:
    """The runs of flagged stations, such as "0+100 to 0+250, 1+400"."""
    edges = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    ends = [dict.fromkeys(words.station(stations[i], 2) for i in (first, stop - 1)) for first, stop in edges[:most]]
    more = f" and {len(edges) - most} more places" if len(edges) > most else ""
    return ", ".join(" to ".join(pair) for pair in ends) + more
