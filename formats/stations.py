"""Stations as a drawing shows them. Everywhere else a station is the start station plus the distance along."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from gradeline.formats.units import METRE, Unit

_PREFIX = r"(?:(?:sta|stn|ch|km|км|[a-z]?k|p\.k|пк)[.:]?)?"
_PLUS = re.compile(rf"{_PREFIX}\s*(-?)(\d{{1,9}})\s*\+\s*(\d{{1,3}})(?:[.,](\d*))?", re.IGNORECASE)
_PICKET = re.compile(r"пк\.?\s*(-?)(\d{1,9})", re.IGNORECASE)  # a whole number of hundreds


class PlusStation(NamedTuple):
    """18+010 counts thousands before the plus and 12+50 counts hundreds: `digits` tells them apart."""

    sign: int
    whole: int
    rest: float
    digits: int

    def value(self, digits: int) -> float:
        return float(self.sign * (self.whole * 10**digits + self.rest))


def plus_station(text: str) -> PlusStation | None:
    match = _PLUS.fullmatch(text.strip())
    if not match:
        picket = _PICKET.fullmatch(text.strip())
        return PlusStation(-1 if picket[1] else 1, int(picket[2]), 0.0, 2) if picket else None
    sign, whole, rest, decimals = match.groups()
    return PlusStation(-1 if sign else 1, int(whole), float(f"{rest}.{decimals or 0}"), len(rest))


class Equation(NamedTuple):
    """From `station` on, the drawing counts from `ahead`: upwards, or downwards if `way` is -1. In metres."""

    station: float
    ahead: float
    way: int = 1


@dataclass(frozen=True)
class Stationing:
    unit: Unit = METRE
    equations: tuple[Equation, ...] = ()

    def shown(self, station: float) -> float:
        """In the drawing's unit."""
        for last in reversed(self.equations):
            if last.station <= station + 1e-9:
                return (last.ahead + last.way * (station - last.station)) / self.unit.metres
        return station / self.unit.metres

    def label(self, station: float, decimals: int = 3) -> str:
        """Such as 18+010 or 12+50.25, with no trailing zeros."""
        shown, digits = round(self.shown(station), decimals), 2 if self.unit.imperial else 3
        whole, rest = divmod(abs(shown), 10**digits)
        text = f"{rest:0{digits + 1 + max(decimals, 1)}.{max(decimals, 1)}f}".rstrip("0").rstrip(".")
        return f"{'-' if shown < 0 else ''}{whole:.0f}+{text}"

    def find(self, shown: float, start: float, end: float) -> list[float]:
        """Every station on the line that the drawing shows as `shown` metres. An equation can make two, or none."""
        pieces = [Equation(start, start), *self.equations]
        found: list[float] = []
        for piece, until in zip(pieces, [*(e.station for e in self.equations), end], strict=True):
            station, low, high = (
                piece.station + piece.way * (shown - piece.ahead),
                max(piece.station, start),
                min(until, end),
            )
            # A drawing rounds its end stations, so allow for that.
            if low - 0.005 <= station <= high + 0.005 and all(abs(station - other) > 0.01 for other in found):
                found.append(min(max(station, low), high))
        return found
