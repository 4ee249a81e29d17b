"""Gives an alignment its coordinate system, and moves a drawn line from one system to another."""

from dataclasses import replace

import numpy as np
from lxml import etree

from gradeline.formats.read.coordinates.reprojection import Reprojection
from gradeline.formats.read.coordinates.systems import epsg_code, known_crs, plan_crs, system_name
from gradeline.formats.read.landxml.kept_parts import add
from gradeline.formats.read.model import Alignment, CoordinateSystem
from gradeline.formats.text import plain
from gradeline.solver.model.plan import Element, Plan


def georeferenced(alignment: Alignment, system: CoordinateSystem | None) -> Alignment:
    """Returns the alignment with its system, which profile.xml then states. A line that was reprojected says so."""
    if system is None or plan_crs(system) is None:
        return alignment
    root, code = etree.fromstring(alignment.source), epsg_code(system)
    definition = {"epsgCode": str(code)} if code else {"ogcWktCode": plain(known_crs(system).to_wkt())}
    root.insert(1, add(root, "CoordinateSystem", name=plain(known_crs(system).name), **definition))
    warnings = alignment.warnings
    if system.reprojected_from:
        first = system_name(CoordinateSystem(system.reprojected_from))
        warnings += (
            f"The line was reprojected from {first} to {system_name(system)}, in "
            f"{alignment.stationing.unit.name}, which its lengths and the outputs are in.{system.datum_note}",
        )
    return replace(alignment, system=system, source=etree.tostring(root), warnings=warnings)


def reprojected(plan: Plan, undone: Reprojection, done: Reprojection) -> Plan:
    """Returns a plan of straights and arcs that is moved back by one reprojection and then on by another."""
    places = np.array([*(one.start for one in plan.elements), plan.elements[-1].end])
    joints = done.forward(undone.back(places)).tolist()
    pieces = zip(joints, joints[1:], plan.elements, strict=False)
    return Plan(plan.start_station, tuple(Element.between(start, end, old.sweep) for start, end, old in pieces))
