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

    @property
    def cubic_yard(self) -> float:
        """A cubic yard in cubic metres. It is made of this unit if that is a foot, and otherwise of the usual foot."""
        return (3 * (self if self.imperial else FOOT).metres) ** 3

    @property
    def bulk(self) -> tuple[str, float]:
        """The unit of earthwork volumes, and the cubic metres in it. A job in feet is measured in cubic yards."""
        return ("yd³", self.cubic_yard) if self.imperial else (f"{self.symbol}³", self.metres**3)


METRE = Unit("m", "metres", 1.0)
FOOT = Unit("ft", "feet", 0.3048)
SURVEY_FOOT = Unit("usft", "US survey feet", 1200 / 3937)
UNITS = {unit.symbol: unit for unit in (METRE, FOOT, SURVEY_FOOT)}
MILLIMETRE = Unit("mm", "millimetres", 0.001)
CENTIMETRE = Unit("cm", "centimetres", 0.01)
KILOMETRE = Unit("km", "kilometres", 1000.0)
INCH = Unit("in", "inches", 0.0254)


def which_foot(stated: Unit, usual: Unit) -> Unit:
    """Returns the stated unit, but for a bare "feet" the foot of the settings, since that word fits both feet."""
    return usual if stated == FOOT and usual.imperial else stated


def shown_in(unit: Unit) -> Unit:
    """Returns the unit of the outputs, for an input in `unit`."""
    return unit if unit.imperial else FOOT if unit.symbol in ("in", "mi") else METRE
