"""What the readers find. Lengths are in metres."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gradeline.formats.problem import Problem
from gradeline.formats.stations import PlusStation, Stationing
from gradeline.solver.compiled import Floats
from gradeline.solver.profile.line import Profile
from gradeline.solver.site.plan import Plan
from gradeline.solver.site.terrain import Terrain


@dataclass(frozen=True, eq=False)
class Alignment:
    """A ground table that stands alone is an alignment with no plan."""

    name: str
    start: float
    end: float
    stationing: Stationing
    plan: Plan | None = None
    profile: Profile | None = None  # the designer's own
    source: bytes = b""  # a LandXML document with this alignment's units, plan and equations as they came
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class GroundTable:
    name: str
    stations: Floats
    levels: Floats
    stationing: Stationing


class Borehole(NamedTuple):
    station: float | PlusStation  # as the drawing shows it
    line: int
    layers: list[tuple[str, float]]  # from the top: the soil, and the depth to its base


@dataclass(frozen=True, eq=False)
class Boreholes:
    holes: tuple[Borehole, ...]


@dataclass
class Contents:
    """All that was understood in one file."""

    alignments: list[Alignment] = field(default_factory=list)
    terrains: list[Terrain] = field(default_factory=list)
    tables: list[GroundTable] = field(default_factory=list)
    boreholes: Boreholes | None = None
    unreadable: list[tuple[str, Problem]] = field(default_factory=list)  # alignments, by name
    unreadable_ground: list[tuple[str, Problem]] = field(default_factory=list)  # surfaces, by name
    warnings: list[str] = field(default_factory=list)  # doubts that every job using the file should show
    left_out: list[str] = field(default_factory=list)
