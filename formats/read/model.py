"""What the readers find. Lengths are in metres."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from gradeline.formats.errors import InputError
from gradeline.formats.read.unused_file import Likeness
from gradeline.formats.stations import PlusStation, Stationing
from gradeline.formats.units import Unit
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.model.profile import Profile
from gradeline.solver.site import Terrain

STRAIGHT_CURVATURE = 1e-8  # per metre; a plan element that curves less than this is written as a straight
STATION_DECIMALS = 9  # Stations in metres are rounded to this, so that one place has one station however it was summed.


# What shows that a file's lines are centre lines, from the surest: their format or a name; that they were drawn by
# hand or are named as a route; that the file has no other line.
LineEvidence = Literal["named", "likely", "possible"]
LINE_EVIDENCE: tuple[LineEvidence, ...] = ("named", "likely", "possible")


class CoordinateSystem(NamedTuple):
    """A coordinate system as a file states it. It may be one that nobody knows."""

    definition: str  # such as "EPSG:25832", or well-known text
    unit: Unit | None = None  # in which the file's coordinates were read
    assumed: bool = False  # it is only its format's default
    reprojected_from: str = ""  # the definition of a line's first system, if that was not fit for design
    datum_note: str = ""  # how exact that reprojection was


class ReadOptions(NamedTuple):
    """The settings that bear on how a file is read."""

    centre_layers: tuple[str, ...] = ()
    ground_layers: tuple[str, ...] = ()
    drawing_unit: Unit | None = None  # overrules a DXF's header
    columns: str = ""  # the order of a point file's columns, such as "PNEZD"
    skip_codes: tuple[str, ...] = ()
    max_edge: float | None = None  # the longest edge allowed where Gradeline triangulates points
    text_layers: tuple[str, ...] = ()  # a drawing's layers whose text gives spot levels
    system: CoordinateSystem | None = None  # of the files that state none
    level_unit: Unit | None = None  # of the grids and point clouds that state none
    lidar_classes: tuple[int, ...] = ()  # those that are ground in a LAS file
    boundaries: tuple[tuple[str, str], ...] = ()  # the file and the layer of each; either may be empty, for any
    slope_tables: tuple[str, ...] = ()  # the files that are tables of superelevation


@dataclass(frozen=True, eq=False)
class GroundTable:
    """Ground by station: from a table, or from an alignment's own ProfSurf or CrossSects."""

    name: str
    stations: Floats
    levels: Floats  # on the centre line
    stationing: Stationing
    sections: tuple[Floats, ...] = ()  # at each station, rows of (offset, level) from left to right
    gaps: tuple[tuple[float, float], ...] = ()  # the first and last station of each stretch that had no level
    kind: str = "table"
    proposed: bool = False  # its file calls it a design
    existing: bool = False  # its file says that it exists
    label: str = ""  # a short description from its file, which serves where its name says nothing
    unit_assumed: bool = False
    warnings: tuple[str, ...] = ()
    lookalike: bool = False  # named and spaced as the ground line that Gradeline writes, but not known to be it


@dataclass(frozen=True, eq=False)
class Alignment:
    """A line to design a profile for. A ground table that stands alone is an alignment with no plan."""

    name: str
    start: float
    end: float
    stationing: Stationing
    plan: Plan | None = None
    profile: Profile | None = None  # the designer's own
    source: bytes = b""  # a LandXML document with this alignment's units, plan and equations, for profile.xml
    warnings: tuple[str, ...] = ()
    designs: tuple[Profile, ...] = ()  # the user's profiles, partial ones too: they tell a design surface from ground
    grounds: tuple[GroundTable, ...] = ()
    faulty_grounds: tuple[str, ...] = ()  # why each ProfSurf or CrossSects that is not in `grounds` was left out
    faulty_profiles: tuple[str, ...] = ()  # why each ProfAlign that could not be the designer's was left out
    drawn: bool = False  # a line in a drawing, which has no stations or direction of its own
    returned_grounds: tuple[GroundTable, ...] = ()  # ground lines that Gradeline wrote, which are not in `grounds`
    returned_designs: tuple[Profile, ...] = ()  # profiles that Gradeline wrote, which are not in `designs`
    placeholder_plan: bool = False  # the straight that Gradeline wrote to carry a ground table's profile
    system: CoordinateSystem | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    """A surface, with what its file says about it."""

    terrain: Terrain
    kind: str  # "surface", "points", "contours", "grid" or "CgPoints"
    unit: Unit
    unit_assumed: bool = False
    axes: Literal["stated", "likely", "unknown"] = "stated"  # how sure it is that the first coordinate is the easting
    proposed: bool = False
    existing: bool = False  # its file says that it exists
    label: str = ""  # a short description from its file, which serves where its name says nothing
    sparse: Terrain | None = None  # the triangles that are far longer than is usual in this survey
    warnings: tuple[str, ...] = ()
    system: CoordinateSystem | None = None


class Boundary(NamedTuple):
    """A layer of a drawing, or one feature of a map, that the settings name as a boundary in plan."""

    layer: str
    lines: tuple[Points, ...]
    name: str = ""
    system: CoordinateSystem | None = None
    is_feature: bool = False


class SlopeRow(NamedTuple):
    """A row of a table of superelevation. It has either a cant or two falls."""

    station: float | PlusStation  # as the drawing shows it
    line: int
    left: float = math.nan  # the lanes' fall outwards; NaN for the template's own
    right: float = math.nan
    left_widening: float = 0.0
    right_widening: float = 0.0
    cant: float | None = None  # of the outer rail


class Borehole(NamedTuple):
    station: float | PlusStation  # as the drawing shows it
    line: int  # the line of the file on which the borehole begins
    layers: list[tuple[str, float]]  # from the top: the soil, and the depth to its base


@dataclass(frozen=True, eq=False)
class Boreholes:
    holes: tuple[Borehole, ...]


@dataclass
class Contents:
    """All that was understood in one file."""

    alignments: list[Alignment] = field(default_factory=list)
    surveys: list[Survey] = field(default_factory=list)
    tables: list[GroundTable] = field(default_factory=list)
    boreholes: Boreholes | None = None
    boundaries: list[Boundary] = field(default_factory=list)
    slope_table: list[SlopeRow] = field(default_factory=list)
    unreadable: list[tuple[str, InputError]] = field(default_factory=list)  # alignments, by name
    unreadable_ground: list[tuple[str, InputError]] = field(default_factory=list)  # surfaces, by name
    warnings: list[str] = field(default_factory=list)  # shown by every job that uses the file
    left_out: list[str] = field(default_factory=list)
    no_ground: InputError | None = None  # why it gave no ground, for a job that turns out to need some
    likeness: Likeness | None = None  # what a file that gave nothing seems to be, if its reader can tell
    no_line: InputError | None = None  # why it gave no centre line, for a folder that turns out to have none
    untouched_output: bool = False  # it is a profile.xml just as Gradeline wrote it
    line_evidence: LineEvidence = "named"
    needs_extra: bool = False  # it was not read, since a library is not installed

    @staticmethod
    def passed_over(reason: InputError) -> "Contents":
        return Contents(left_out=[f"The whole file: {reason.cause}"], no_ground=reason)

    @property
    def is_passed_over(self) -> bool:
        return any(note.startswith("The whole file") for note in self.left_out)

    @property
    def has_lines(self) -> bool:
        return bool(self.alignments or self.unreadable)

    @property
    def is_site_data(self) -> bool:
        """Whether it has something that every line of its folder may use."""
        return bool(self.surveys or self.boreholes or self.unreadable_ground or self.boundaries or self.slope_table)

    def in_system(self, system: CoordinateSystem | None) -> "Contents":
        """Returns the contents with this system for each line and survey that has none."""
        if system is None:
            return self
        lines = [replace(a, system=a.system or system._replace(unit=a.stationing.unit)) for a in self.alignments]
        surveys = [replace(s, system=s.system or system._replace(unit=s.unit)) for s in self.surveys]
        return replace(self, alignments=lines, surveys=surveys)
