"""Units of length."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    symbol: str
    name: str
    metres: float

    @property
    def imperial(self) -> bool:
        return self in (FOOT, SURVEY_FOOT)


METRE = Unit("m", "metres", 1.0)
FOOT = Unit("ft", "feet", 0.3048)
SURVEY_FOOT = Unit("usft", "US survey feet", 1200 / 3937)
UNITS = {unit.symbol: unit for unit in (METRE, FOOT, SURVEY_FOOT)}
