"""profile.ifc: the plan, the new profile and the stationing as an IFC 4.3 alignment, in the alignment's unit."""

import re
from typing import NamedTuple

import numpy as np

from gradeline.formats.read.landxml.plan_document import PLACEHOLDER_PLAN
from gradeline.formats.read.landxml.signature import DESIGN_DESCRIPTION, DESIGN_NAME
from gradeline.formats.read.model import Alignment
from gradeline.formats.stations import Equation, Stationing
from gradeline.formats.units import FOOT, Unit
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.sheets import title_of
from gradeline.formats.write.extra_names import IFC
from gradeline.formats.write.geometry.plan_or_straight import plan_or_straight
from gradeline.formats.write.ifc.horizontal import horizontal_segments
from gradeline.formats.write.ifc.segments import Segment, curve_segments
from gradeline.formats.write.ifc.step import DERIVED, StepWriter, Token, enumerated, typed
from gradeline.formats.write.ifc.vertical import chord_joints, distances_along, vertical_segments
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.profile import Profile

_PRECISION = 1e-5  # in the file's unit
_EPSG = re.compile(r"EPSG:\d+")
_FALSE = enumerated("F")


class _Project(NamedTuple):
    entity: Token
    axis_context: Token
    origin: Token  # a placement at which the model's coordinates are the survey's


def write_ifc(design: Design) -> bytes:
    return alignment_as_ifc(design.alignment, design.ours.profile, design.drawing.get("project") or title_of(design))


def alignment_as_ifc(alignment: Alignment, profile: Profile, project_name: str) -> bytes:
    plan, metres = plan_or_straight(alignment), alignment.stationing.unit.metres
    file = StepWriter(f"{project_name}\n{alignment.name}")
    project = _add_project(file, alignment, project_name)
    horizontal, vertical = horizontal_segments(file, plan, metres), vertical_segments(file, profile, plan, metres)
    footprint = file.add("IfcCompositeCurve", curve_segments(file, horizontal), _FALSE)
    axis = file.add("IfcGradientCurve", curve_segments(file, vertical), _FALSE, footprint, None)
    shapes = [
        file.add("IfcShapeRepresentation", project.axis_context, "FootPrint", "Curve2D", [footprint]),
        file.add("IfcShapeRepresentation", project.axis_context, "Axis", "Curve3D", [axis]),
    ]
    shape = file.add("IfcProductDefinitionShape", None, None, shapes)
    about = None if alignment.plan and not alignment.placeholder_plan else PLACEHOLDER_PLAN
    line = file.rooted("IfcAlignment", alignment.name, None, project.origin, shape, None, about=about, key="line")
    file.rooted("IfcRelAggregates", None, project.entity, [line])
    layouts = [
        _add_layout(file, "IfcAlignmentHorizontal", alignment.name, None, horizontal),
        _add_layout(file, "IfcAlignmentVertical", DESIGN_NAME, DESIGN_DESCRIPTION, vertical),
    ]
    file.rooted("IfcRelNests", None, line, layouts)
    file.rooted("IfcRelNests", None, line, _add_referents(file, plan, alignment.stationing, footprint))
    return file.encode(IFC)


def _add_project(file: StepWriter, alignment: Alignment, name: str) -> _Project:
    length = _add_length_unit(file, alignment.stationing.unit)
    radian = file.add("IfcSIUnit", DERIVED, enumerated("PLANEANGLEUNIT"), None, enumerated("RADIAN"))
    world = file.add("IfcAxis2Placement3D", file.point(0, 0, 0), None, None)
    context = file.add("IfcGeometricRepresentationContext", None, "Model", 3, _PRECISION, world, None)
    axis_context = file.add(
        "IfcGeometricRepresentationSubContext",
        "Axis",
        "Model",
        *[DERIVED] * 4,
        context,
        None,
        enumerated("MODEL_VIEW"),
        None,
    )
    if alignment.system and _EPSG.fullmatch(alignment.system.definition):
        system = file.add("IfcProjectedCRS", alignment.system.definition, None, None, None, None, None, length)
        file.add("IfcMapConversion", context, system, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0)
    units = file.add("IfcUnitAssignment", [length, radian])
    project = file.rooted("IfcProject", name, None, None, None, [context], units, key="project")
    return _Project(project, axis_context, file.add("IfcLocalPlacement", None, world))


def _add_length_unit(file: StepWriter, unit: Unit) -> Token:
    metre = file.add("IfcSIUnit", DERIVED, enumerated("LENGTHUNIT"), None, enumerated("METRE"))
    if not unit.imperial:
        return metre
    dimensions = file.add("IfcDimensionalExponents", 1, 0, 0, 0, 0, 0, 0)
    size = file.add("IfcMeasureWithUnit", typed("IfcLengthMeasure", unit.metres), metre)
    name = "foot" if unit == FOOT else "US survey foot"
    return file.add("IfcConversionBasedUnit", dimensions, enumerated("LENGTHUNIT"), name, size)


def _add_layout(file: StepWriter, kind: str, name: str, about: str | None, segments: list[Segment]) -> Token:
    layout = file.rooted(kind, name, None, None, None, about=about, key="layout")
    parts = [file.rooted("IfcAlignmentSegment", None, None, None, None, one.parameters) for one in segments]
    file.rooted("IfcRelNests", None, layout, parts)
    return layout


def _add_referents(file: StepWriter, plan: Plan, stationing: Stationing, curve: Token) -> list[Token]:
    """Adds the start station and each station equation.

    An arc that is stationed by its chords gets an equation at its end, so that stations are right again after it.
    """
    metres, start, end = stationing.unit.metres, plan.start_station, plan.end_station
    inner = {*(one.station for one in stationing.equations), *chord_joints(plan)}
    stations = np.array([start, *sorted(station for station in inner if start < station <= end)])
    points, directions = plan.locate(stations)
    referents, last = [], None
    for station, along, point, ahead in zip(
        stations.tolist(), distances_along(plan, stations) / metres, points / metres, directions, strict=True
    ):
        way = next((one.way for one in reversed(stationing.equations) if one.station <= station), 1)
        mark = Equation(float(along), stationing.shown(station), way)
        on_curve = file.add("IfcPointByDistanceExpression", typed("IfcLengthMeasure", along), None, None, None, curve)
        fixed = (
            file.point(point.real, point.imag, 0),
            file.direction(0, 0, 1),
            file.direction(ahead.real, ahead.imag, 0),
        )
        relative = file.add("IfcAxis2PlacementLinear", on_curve, None, None)
        placement = file.add("IfcLinearPlacement", None, relative, file.add("IfcAxis2Placement3D", *fixed))
        referents.append(
            file.rooted("IfcReferent", stationing.label(station), None, placement, None, enumerated("STATION"))
        )
        _add_stationing(file, referents[-1], mark, last)
        last = mark
    return referents


def _add_stationing(file: StepWriter, referent: Token, mark: Equation, last: Equation | None) -> None:
    """`mark` and `last` are this referent and the one before it, by distance along and in the file's unit."""
    values = {"Station": typed("IfcLengthMeasure", float(mark.ahead))}
    if last:
        values["IncomingStation"] = typed("IfcLengthMeasure", last.ahead + last.way * (mark.station - last.station))
    values["HasIncreasingStation"] = typed("IfcBoolean", enumerated("T" if mark.way > 0 else "F"))
    properties = [file.add("IfcPropertySingleValue", name, None, value, None) for name, value in values.items()]
    file.rooted(
        "IfcRelDefinesByProperties", None, [referent], file.rooted("IfcPropertySet", "Pset_Stationing", properties)
    )
