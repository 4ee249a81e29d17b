"""What the status, the overview and the history need of a finished job. In metres, and ready for JSON."""

from collections.abc import Sequence
from typing import NamedTuple

from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.stations import Equation, Stationing
from gradeline.formats.units import METRE, UNITS, Unit


class Figures(NamedTuple):
    """The headline figures of one result."""

    cost: float | None  # None where there are no prices
    cut: float
    fill: float
    gap: str  # how near the best possible it is proved to be, as the report says it; empty if nothing is proved
    length: float
    symbol: str  # the symbol of the alignment's unit
    summary: str
    warnings: list[str]
    ground: list[float]  # levels at even steps, for a sketch
    profile: list[float]
    price_per_length: float  # the price of track, pavement and land; it ranks plans, and is not in `cost`
    unused: Sequence[UnusedFile] = ()  # as in the report; plain lists once they have been stored
    ground_files: Sequence[str] = ()  # the names of the files that gave the ground
    plan_for: str | None = None  # for a better plan: the scenario of the job on the given plan, which may be empty

    @property
    def unit(self) -> Unit:
        return UNITS.get(self.symbol, METRE)

    def since(self, old: "Figures") -> float | None:
        """Returns the change in cost since `old`, or the change in cut plus fill if neither result has prices.

        Returns None if only one of the two has prices.
        """
        if self.cost is None and old.cost is None:
            return self.cut + self.fill - old.cut - old.fill
        return None if self.cost is None or old.cost is None else self.cost - old.cost

    def change(self, amount: float | None) -> str:
        """Formats an amount that `since` returned, with its sign."""
        if amount is None:
            return ""
        size = self.volume(abs(amount)) if self.cost is None else f"{abs(amount):,.0f}"
        return size if size.startswith("0") else ("-" if amount < 0 else "+") + size

    def volume(self, cubic_metres: float) -> str:
        symbol, size = self.unit.bulk
        return f"{cubic_metres / size:,.0f} {symbol}"


class ResultBasis(NamedTuple):
    """What a result was made from, and its profile: enough to compare it with another result."""

    inputs: dict[str, str]  # each file's hash
    settings: dict[str, str]
    ground: list[str]  # the hashes of the files that gave the ground, except the alignment's own file
    ends: list[list[float]]  # easting and northing; none for a ground table
    pvis: list[list[float]]  # station, level and curve length
    equations: list[list[float]]

    def stationing(self, unit: Unit) -> Stationing:
        return Stationing(unit, tuple(Equation(station, ahead, int(way)) for station, ahead, way in self.equations))
