"""Reads a LandXML file's alignments and surfaces. One that is faulty does not stop the others."""

from gradeline.formats.landxml.document import Document, Node, child, children, fault, name_of, parse
from gradeline.formats.landxml.plan import read_plan
from gradeline.formats.landxml.plan_document import plan_document
from gradeline.formats.landxml.profile import read_profile
from gradeline.formats.landxml.surface import read_surface
from gradeline.formats.model import Alignment, Contents
from gradeline.formats.problem import Problem
from gradeline.formats.stations import Equation, Stationing
from gradeline.formats.units import Unit
from gradeline.solver.profile.line import Profile

_NOT_READ = {
    "CgPoint": "Survey points (CgPoints)",
    "ProfSurf": "Ground lines (ProfSurf)",
    "CrossSect": "Cross-sections",
}


def read_landxml(data: bytes, stem: str, unit: Unit) -> Contents:
    document = parse(data, unit)
    if document is None:
        return Contents(left_out=["The whole file: it is XML, but not LandXML."])
    contents = Contents(warnings=list(document.warnings))
    for node in children(document.root, "Alignments", "Alignment"):
        name = name_of(node, stem)
        try:
            contents.alignments.append(_alignment(document, node, name))
        except Problem as problem:
            problem.place = f'alignment "{name}", {problem.place}'
            contents.unreadable.append((name, problem))
    for node in children(document.root, "Surfaces", "Surface"):
        name = name_of(node, stem)
        try:
            if terrain := read_surface(document, node, name):
                contents.terrains.append(terrain)
            else:
                contents.left_out.append(f'The surface "{name}": it has no triangles.')
        except Problem as problem:
            problem.place = f'surface "{name}", {problem.place}'
            contents.unreadable_ground.append((name, problem))
    for kind, words in _NOT_READ.items():
        if next(document.root.iter(f"{{*}}{kind}"), None) is not None:
            contents.left_out.append(f"{words}: ground is taken from TIN surfaces and from tables.")
    return contents


def _alignment(document: Document, node: Node, name: str) -> Alignment:
    geometry = child(node, "CoordGeom")
    if geometry is None:
        raise fault(node, "It has no CoordGeom.", "Export it with its lines, arcs and clothoids.")
    start = round(document.length(node, "staStart") or 0.0, 9)
    stationing = Stationing(document.unit, _equations(document, node))
    plan, warnings = read_plan(document, geometry, start, stationing)
    stated = document.length(node, "length")
    if stated and abs(stated - plan.length) > 0.05:
        warnings.append(
            f"The alignment states a length of {document.shown(stated)}, "
            f"but its elements add up to {document.shown(plan.length)}, which was used."
        )
    profile = _profile(document, node, start, plan.end_station, warnings)
    source = plan_document(document, node, plan)
    return Alignment(name, start, plan.end_station, stationing, plan, profile, source, tuple(warnings))


def _equations(document: Document, alignment: Node) -> tuple[Equation, ...]:
    equations = []
    for node in children(alignment, "StaEquation"):
        station, ahead = document.length(node, "staInternal"), document.length(node, "staAhead")
        if station is None or ahead is None:
            raise fault(node, "A station equation lacks staInternal or staAhead.")
        equations.append(Equation(station, ahead, -1 if node.get("staIncrement", "").lower() == "decreasing" else 1))
    return tuple(sorted(equations))


def _profile(document: Document, alignment: Node, start: float, end: float, warnings: list[str]) -> Profile | None:
    """The first usable one. A faulty one is only a warning, since we are here to make another."""
    nodes = list(children(alignment, "Profile", "ProfAlign"))
    for node in nodes:
        name = name_of(node, "unnamed")
        try:
            profile = read_profile(document, node, start, end)
        except Problem as problem:
            warnings.append(f'The input\'s profile "{name}" ({problem.place}) was left out. {problem.cause}')
            continue
        if len(nodes) > 1:
            warnings.append(f'The alignment has {len(nodes)} profiles; "{name}" is taken as the designer\'s.')
        return profile
    return None
