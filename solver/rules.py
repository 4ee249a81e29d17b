"""The design rules, as plain values. The optimiser and the audit each read them in their own way."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal, NamedTuple

Key = Literal[
    # On every element that reaches into the range, with its curves. Grades are ratios, rising with the station.
    "max_grade",
    "max_up_grade",
    "max_down_grade",
    # On the first or last element.
    "start_grade",
    "end_grade",
    # On every element that reaches into the range, from PVI to PVI.
    "min_element_length",
    # On every PVI in the range.
    "max_grade_change",
    "min_crest_radius",
    "min_sag_radius",
    "min_curve_length",
    "max_change_without_curve",
    # No PVI, and no part of a curve, inside the range.
    "no_pvi",
    # On the finished profile, everywhere in the range.
    "min_level",
    "max_level",
    # On the formation against the centre-line ground, at the range's sections and ends.
    "min_fill",
    "max_fill",
    "max_cut",
    "min_cut_grade",
]
LEVEL_KEYS: tuple[Key, ...] = "min_level", "max_level"
HEIGHT_KEYS: tuple[Key, ...] = "min_fill", "max_fill", "max_cut"  # A bridge, viaduct or tunnel is free of these.

Range = tuple[float, float]


class Pvi(NamedTuple):
    """A point of vertical intersection, with the length of the symmetric parabola on it."""

    station: float
    elevation: float
    curve_length: float


@dataclass(frozen=True)
class Limit:
    key: Key
    value: float
    ranges: tuple[Range, ...]
    label: str = ""  # the user's words for it, where they are more than the key

    @property
    def name(self) -> str:
        return self.label or self.key

    def eased_by(self, give: float) -> "Limit":
        return replace(self, value=self.value + (give if self.key.startswith("max") else -give))


@dataclass(frozen=True)
class Control:
    """Bounds on the finished level at one station."""

    name: str
    station: float
    low: float = -inf
    high: float = inf
    end: bool = False  # it fixes an end of the line, and comes from no table of its own


@dataclass(frozen=True)
class Structure:
    """A type of culvert or small bridge. Its cost runs straight between the listed marks, and may rise on past them."""

    name: str
    marks: tuple[float, ...]
    costs: tuple[float, ...]
    least_mark: float
    greatest_mark: float = inf


@dataclass(frozen=True)
class Crossing:
    name: str
    station: float
    bed: float  # the level that its working mark is measured from
    types: tuple[Structure, ...]

    @property
    def marks(self) -> tuple[float, float]:
        """The least and the greatest working mark that any of its types allows."""
        return min(one.least_mark for one in self.types), max(one.greatest_mark for one in self.types)


@dataclass(frozen=True)
class Major:
    """Viaducts or tunnels, which the optimiser places. A mark is the formation's height over or under the ground."""

    kind: Literal["viaduct", "tunnel"]
    prices: Structure  # for each metre of length, by mark; with the least and greatest mark at any section
    end_price: float = 0.0  # for each abutment or portal
    least_length: float = 0.0
    required: tuple[Range, ...] = ()
    forbidden: tuple[Range, ...] = ()

    @property
    def sign(self) -> int:
        return 1 if self.kind == "viaduct" else -1


class Span(NamedTuple):
    """One viaduct or tunnel. It ends half way between two sections, or on an end of the line.

    Within it there is no earthwork, no limit on cut or fill, and no need of a culvert.
    """

    major: Major
    start: float
    end: float


@dataclass(frozen=True)
class Hold:
    """A range in which the approved profile is kept. It begins and ends off any curve."""

    name: str
    start: float
    end: float
    pvis: tuple[Pvi, ...]  # the approved profile, with a plain PVI on each end of the range


@dataclass(frozen=True)
class Rules:
    """All hold at once. `zero_line` is the profile's level, at `stations`, that puts the formation on the ground."""

    stations: tuple[float, ...]
    zero_line: tuple[float, ...]
    limits: tuple[Limit, ...] = ()
    controls: tuple[Control, ...] = ()
    crossings: tuple[Crossing, ...] = ()
    holds: tuple[Hold, ...] = ()
    majors: tuple[Major, ...] = ()
    spans: tuple[Span, ...] = ()  # once they are placed

    @property
    def start(self) -> float:
        return self.stations[0]

    @property
    def end(self) -> float:
        return self.stations[-1]

    def spanned(self, station: float) -> bool:
        return any(span.start <= station <= span.end for span in self.spans)

    @property
    def open_crossings(self) -> list[Crossing]:
        return [crossing for crossing in self.crossings if not self.spanned(crossing.station)]
