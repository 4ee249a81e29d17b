"""Reads an alignment's start station and station equations from its referents."""

from typing import NamedTuple

from gradeline.formats.read.ifc.model import IfcModel
from gradeline.formats.read.ifc.step import Entity
from gradeline.formats.read.model import STATION_DECIMALS
from gradeline.formats.stations import Equation, Stationing

_SAME_STATION = 0.01  # metres; a marker's station is rounded


class _Mark(NamedTuple):
    equation: Equation  # its `station` is the distance along the line
    incoming: float | None  # the station behind it, which only a station equation has


def read_stationing(
    model: IfcModel, alignment: Entity, layout: Entity, scale: float
) -> tuple[float, Stationing, list[str]]:
    """Returns the start station, the stationing and any warning. `scale` is the map's metres for one of the model."""
    marks = sorted(_marks(model, alignment, layout), key=lambda mark: mark.equation)
    if not marks:
        # Drafts of IFC 4.3 gave the start station in the layout itself.
        start = layout.length(7, model.metres) if isinstance(layout.value(7), float) else 0.0
        return start, Stationing(model.unit), []
    first = marks[0].equation
    shown = first.ahead if marks[0].incoming is None else marks[0].incoming
    start = round(shown - first.way * first.station, STATION_DECIMALS)
    pieces, warnings = [Equation(0.0, start, first.way)], []
    for mark, incoming in marks:
        last = pieces[-1]
        jumps = abs(mark.ahead - last.ahead - last.way * (mark.station - last.station)) > _SAME_STATION
        if mark.way != last.way or (jumps and incoming is not None):
            pieces.append(mark)
        elif jumps:
            warnings = [
                "A referent's station does not follow from the one before, and is no equation. It was not used."
            ]
    # The start needs an equation only if the stations fall from it.
    needed = pieces[1:] if first.way > 0 else pieces
    equations = (one._replace(station=start + one.station * scale) for one in needed)
    return start, Stationing(model.unit, tuple(equations)), warnings


def _marks(model: IfcModel, alignment: Entity, layout: Entity) -> list[_Mark]:
    owners = ((owner, relation) for owner in (alignment, layout) for relation in ("IFCRELNESTS", "IFCRELPOSITIONS"))
    referents = {one.number: one for owner in owners for one in model.related(*owner, "IFCREFERENT")}
    found = [(one, properties) for one in referents.values() if "Station" in (properties := _properties(model, one))]
    marks = []
    for referent, properties in found:
        distance = _distance_along(model, referent)
        if distance is None and len(found) > 1:
            raise referent.error("A referent has a station but no place along the line.")
        way = -1 if "HasIncreasingStation" in properties and properties["HasIncreasingStation"].text(2) == "F" else 1
        mark = Equation(distance or 0.0, properties["Station"].length(2, model.metres), way)
        incoming = properties.get("IncomingStation")
        marks.append(_Mark(mark, incoming.length(2, model.metres) if incoming else None))
    return marks


def _properties(model: IfcModel, referent: Entity) -> dict[str, Entity]:
    sets = model.related(referent, "IFCRELDEFINESBYPROPERTIES", "IFCPROPERTYSET")
    found = (one for own in sets if own.text(2).lower() == "pset_stationing" for one in own.links(4))
    return {one.text(0): one for one in found if one.value(2) is not None}


def _distance_along(model: IfcModel, referent: Entity) -> float | None:
    placement = referent.link(5)
    if placement is None or placement.kind != "IFCLINEARPLACEMENT":
        return None
    return placement.linked(1).linked(0).length(0, model.metres)
