"""What the alignments of an IFC file share: its units, its place on the map, and how its objects are related."""

import cmath
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gradeline.formats.errors import InputError
from gradeline.formats.read.ifc.step import Entity, StepFile
from gradeline.formats.read.model import CoordinateSystem
from gradeline.formats.read.size_limits import LARGEST
from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit

_PREFIXES = {"": 1.0, "KILO": 1e3, "DECI": 0.1, "CENTI": 0.01, "MILLI": 1e-3}
_EPSG = re.compile(r"EPSG\W*(\d{4,5})\b", re.IGNORECASE)
_RELATIONS = ("IFCRELNESTS", "IFCRELAGGREGATES", "IFCRELPOSITIONS", "IFCRELDEFINESBYPROPERTIES")
_MOST_NESTING = 32  # placements within placements, or units defined by units
_TILT = 1e-9  # An axis that leans less than this is upright.
_GRID_SCALE = 0.01  # A map's scale factor is within this of 1. Any other scale is a change of unit.
_FEET = (FOOT, SURVEY_FOOT)
_SAME_FOOT = 1e-7  # metres; fine enough to tell the foot from the US survey foot


class Placement(NamedTuple):
    """A turn about the vertical with a scale, then a shift. Lengths are in metres."""

    turn: complex = 1
    shift: complex = 0
    rise: float = 0.0

    def within(self, outer: "Placement") -> "Placement":
        return Placement(outer.turn * self.turn, outer.turn * self.shift + outer.shift, self.rise + outer.rise)

    def inverse(self) -> "Placement":
        return Placement(1 / self.turn, -self.shift / self.turn, -self.rise)


@dataclass(frozen=True, eq=False)
class IfcModel:
    file: StepFile
    usual: Unit  # applies if the file states none

    @cached_property
    def _units(self) -> dict[str, float]:
        assigned = [project.link(8) for project in self.file.every("IFCPROJECT")]
        units = [unit for found in assigned if found for unit in found.links(0)]
        return {unit.text(1): _size(unit) for unit in units if unit.text(1) in ("LENGTHUNIT", "PLANEANGLEUNIT")}

    @property
    def states_unit(self) -> bool:
        return "LENGTHUNIT" in self._units

    @property
    def metres(self) -> float:
        return self._units.get("LENGTHUNIT", self.usual.metres)

    @property
    def radians(self) -> float:
        return self._units.get("PLANEANGLEUNIT", 1.0)

    @property
    def unit(self) -> Unit:
        """The unit of the outputs."""
        return next((foot for foot in _FEET if foot.metres == self.metres), METRE)

    @cached_property
    def system(self) -> CoordinateSystem | None:
        codes = (_EPSG.search(crs.text(0)) for crs in self.file.every("IFCPROJECTEDCRS"))
        return next((CoordinateSystem(f"EPSG:{code[1]}", self.unit) for code in codes if code), None)

    def placement_of(self, product: Entity) -> Placement:
        """Returns what takes a product's own coordinates to the map's."""
        placement, local = Placement(), product.link(5)
        for _ in range(_MOST_NESTING):
            if local is None:
                return placement.within(self._to_map)
            if local.kind != "IFCLOCALPLACEMENT":
                break
            placement, local = placement.within(self._axes(local.linked(1))), local.link(0)
        raise product.error("It is placed along another object, or within itself.")

    def _axes(self, axes: Entity) -> Placement:
        is_3d = axes.kind == "IFCAXIS2PLACEMENT3D"
        up, ahead = axes.link(1) if is_3d else None, axes.link(2 if is_3d else 1)
        if up and not math.hypot(*up.vector()[:2]) < _TILT * up.vector()[2]:
            raise axes.error("Its placement is tilted.")
        x, y, z = (value * self.metres for value in axes.linked(0).vector())
        if not abs(x) + abs(y) + abs(z) < LARGEST:
            raise axes.error("A coordinate is larger than any on Earth.")
        return Placement(cmath.rect(1, cmath.phase(complex(*ahead.vector()[:2]))) if ahead else 1, complex(x, y), z)

    @cached_property
    def _to_map(self) -> Placement:
        """The map conversion, whose attributes 2 to 4 are its shift, and 5 and 6 the direction of the X axis."""
        operation = next(self.file.every("IFCMAPCONVERSION", "IFCMAPCONVERSIONSCALED", "IFCRIGIDOPERATION"), None)
        if operation is None:
            return Placement()
        context, target = operation.linked(0), operation.linked(1)
        if target.kind != "IFCPROJECTEDCRS":
            raise operation.error("It is placed by longitude and latitude, and not on a map grid.")
        metres, scale = self._map_unit_and_scale(operation, target)
        east, north, up = (operation.length(k, metres, 0.0) for k in (2, 3, 4))
        turn = cmath.rect(scale, cmath.phase(complex(operation.real(5, 1.0), operation.real(6, 0.0))))
        world = context.link(4) if context.kind == "IFCGEOMETRICREPRESENTATIONCONTEXT" else None
        return (self._axes(world).inverse() if world else Placement()).within(Placement(turn, complex(east, north), up))

    def _map_unit_and_scale(self, operation: Entity, target: Entity) -> tuple[float, float]:
        """Returns the metres in the map's unit, and the map's metres for each metre of the model.

        Exporters differ in whether Scale holds the change of unit, the map's scale factor, or both.
        """
        stated, scale = target.link(6), operation.real(7, 1.0) or 1.0
        if operation.kind == "IFCMAPCONVERSIONSCALED":
            if operation.real(8) != operation.real(9):
                raise operation.error("Its map conversion stretches eastings and northings differently.")
            scale *= operation.real(8)
        units = [_size(stated)] if stated else [self.metres, METRE.metres, FOOT.metres]
        for metres, ratio in [*((one, scale * one / self.metres) for one in units), (units[0], scale)]:
            if abs(ratio - 1) < _GRID_SCALE:
                return metres, ratio
        raise operation.error(f"Its map conversion has a scale of {scale:g}, which its units do not explain.")

    @cached_property
    def _related(self) -> dict[tuple[str, int], list[int]]:
        related: dict[tuple[str, int], list[int]] = defaultdict(list)
        for relation in self.file.every(*_RELATIONS):
            for owner in relation.numbers(4):
                related[relation.kind, owner] += relation.numbers(5)
        return related

    def related(self, owner: Entity, relation: str, kind: str) -> list[Entity]:
        """Returns the entities of a kind that a relation gives to `owner`, in their order."""
        found = map(self.file.entity, self._related.get((relation, owner.number), ()))
        return [entity for entity in found if entity.kind == kind]

    def segments(self, layout: Entity) -> list[Entity]:
        """Returns the design parameters of a horizontal or a vertical layout's segments."""
        return [segment.linked(7) for segment in self.related(layout, "IFCRELNESTS", "IFCALIGNMENTSEGMENT")]


def _size(unit: Entity) -> float:
    """Returns a unit's size, in metres or in radians."""
    size = 1.0
    for _ in range(_MOST_NESTING):
        if unit.kind == "IFCSIUNIT" and unit.text(2) in _PREFIXES and 0 < size < LARGEST:
            size *= _PREFIXES[unit.text(2)]
            # A foot that is written to seven places would move a state plane's coordinates by centimetres.
            return next((foot.metres for foot in _FEET if abs(foot.metres - size) < _SAME_FOOT), size)
        if not unit.kind.startswith("IFCCONVERSIONBASEDUNIT"):
            break
        size, unit = size * unit.linked(3).real(0), unit.linked(3).linked(1)
    raise InputError("Its unit is not one that surveys use.", "Export it in metres or feet.", f"#{unit.number}")
