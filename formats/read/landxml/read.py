"""Reads a LandXML file's alignments and surfaces. One that is faulty does not stop the others."""

from dataclasses import replace

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.own_outputs import own_output
from gradeline.formats.read.common.plan_joints import check_joints
from gradeline.formats.read.common.surveys import survey_of_triangles
from gradeline.formats.read.landxml.document import Document, Node, child, children, error_at, name_of, parse
from gradeline.formats.read.landxml.grounds import read_grounds, read_returned_grounds
from gradeline.formats.read.landxml.kept_parts import lost_part_warnings
from gradeline.formats.read.landxml.marks import marked
from gradeline.formats.read.landxml.pis import read_pis
from gradeline.formats.read.landxml.plan import PlanPart, read_parts
from gradeline.formats.read.landxml.plan_document import PLACEHOLDER_PLAN, plan_document
from gradeline.formats.read.landxml.points import from_source_data, read_cg_points
from gradeline.formats.read.landxml.profile import check_covers_plan, read_profile
from gradeline.formats.read.landxml.signature import OwnLines, is_own_surface, is_untouched, own_lines
from gradeline.formats.read.landxml.surface import read_faces, read_points
from gradeline.formats.read.landxml.two_systems import two_systems_warnings
from gradeline.formats.read.model import STATION_DECIMALS, Alignment, Contents, CoordinateSystem, ReadOptions, Survey
from gradeline.formats.stations import Equation, Stationing
from gradeline.formats.units import Unit
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.profile import Profile

# metres; an alignment's stated length may differ this much from its elements' without a warning
_LENGTH_TOLERANCE = 0.05


def read_landxml(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads a LandXML file. `stem` names what has no name, and `unit` applies if the file states none."""
    document = parse(data, unit)
    if document is None:
        return Contents(left_out=["The whole file: it is XML, but not LandXML."], likeness="unrelated")
    surfaces = list(children(document.root, "Surfaces", "Surface"))
    if surfaces and all(map(is_own_surface, surfaces)) and child(document.root, "Alignments") is None:
        return own_output("surface.xml")
    contents = Contents(warnings=list(document.warnings), untouched_output=is_untouched(data, document))
    for node in children(document.root, "Alignments", "Alignment"):
        name = name_of(node, stem)
        try:
            contents.alignments.append(_alignment(document, node, name))
        except InputError as error:
            contents.unreadable.append((name, _placed(error, f'alignment "{name}"', node)))
    for node in surfaces:
        name = name_of(node, stem)
        try:
            if is_own_surface(node):
                contents.left_out.append(f'The surface "{name}": it is a design by Gradeline, and never ground.')
            elif survey := _surface(document, node, name, options):
                contents.surveys.append(replace(marked(survey, node), unit_assumed=document.unit_assumed))
            else:
                contents.left_out.append(f'The surface "{name}": it has no visible triangles.')
        except InputError as error:
            contents.unreadable_ground.append((name, _placed(error, f'surface "{name}"', node)))
    contents.warnings += two_systems_warnings(document, contents.surveys)
    if not contents.surveys and not contents.unreadable_ground:
        read_cg_points(document, stem, options, contents)
    elif child(document.root, "CgPoints") is not None:
        contents.left_out.append("Its CgPoints: the file has a surface.")
    if next(document.root.iter("{*}DesignCrossSectSurf"), None) is not None:
        contents.left_out.append("Its DesignCrossSectSurfs: they are a design, not ground.")
    return contents.in_system(_coordinate_system(document))


def _coordinate_system(document: Document) -> CoordinateSystem | None:
    node = child(document.root, "CoordinateSystem")
    if node is None:
        return None
    code, text = (node.get(key, "").strip() for key in ("epsgCode", "ogcWktCode"))
    code = code.upper().removeprefix("EPSG:")
    if code.strip("0").isdigit():  # A code of 0 names no system.
        return CoordinateSystem(f"EPSG:{code}")
    return CoordinateSystem(text) if text else None


def _placed(error: InputError, owner: str, node: Node) -> InputError:
    """Returns the error with `owner`, the alignment or surface that it is in, added to its place."""
    return InputError(error.cause, error.mend, f"{owner}, {error.place or f'line {node.sourceline}'}")


def _surface(document: Document, node: Node, name: str, options: ReadOptions) -> Survey | None:
    ids, points = read_points(document, node)
    faces = read_faces(document, node, ids, points)
    if len(faces):
        return survey_of_triangles(name, points, faces, document.unit)
    hidden = child(node, "Definition", "Faces", "F") is not None
    return None if hidden else from_source_data(document, node, name, points, options)


def _alignment(document: Document, node: Node, name: str) -> Alignment:
    start = round(document.length(node, "staStart") or 0.0, STATION_DECIMALS)
    stationing = Stationing(document.unit, _equations(document, node, start))
    parts, warnings = _parts(document, node, start, stationing)
    plan = Plan(start, tuple(element for _, elements in parts for element in elements))
    warnings += check_joints(plan, stationing) + lost_part_warnings(node)
    stated = document.length(node, "length")
    if stated and abs(stated - plan.length) > _LENGTH_TOLERANCE:
        warnings.append(
            f"The alignment states a length of {document.shown(stated)}, "
            f"but its elements add up to {document.shown(plan.length)}, which was used."
        )
    own = own_lines(document, node)
    profile, designs, profile_warnings = _profiles(document, node, plan, own)
    grounds, ground_warnings = read_grounds(document, node, stationing, own)
    return Alignment(
        name,
        start,
        plan.end_station,
        stationing,
        plan=plan,
        profile=profile,
        source=plan_document(document, node, parts, plan, stationing),
        warnings=(*warnings, *profile_warnings, *ground_warnings),
        designs=tuple(design for item, design in designs.items() if item not in own.designs),
        grounds=tuple(grounds),
        faulty_grounds=tuple(ground_warnings),
        faulty_profiles=() if profile else tuple(profile_warnings),
        returned_grounds=tuple(read_returned_grounds(document, stationing, own)),
        returned_designs=tuple(design for item, design in designs.items() if item in own.designs),
        placeholder_plan=node.get("desc") == PLACEHOLDER_PLAN,
    )


def _parts(document: Document, node: Node, start: float, stationing: Stationing) -> tuple[list[PlanPart], list[str]]:
    geometry, pis = child(node, "CoordGeom"), child(node, "AlignPIs")
    if geometry is not None and (len(geometry) or pis is None):
        return read_parts(document, geometry, start, stationing)
    if pis is None:
        raise error_at(
            node, "It has neither CoordGeom nor AlignPIs.", "Export it with its lines, arcs and transitions."
        )
    return [(None, read_pis(document, pis))], []


def _equations(document: Document, alignment: Node, start: float) -> tuple[Equation, ...]:
    equations: list[Equation] = []
    for node in children(alignment, "StaEquation"):
        station, ahead = document.length(node, "staInternal"), document.length(node, "staAhead")
        if station is None and (back := document.length(node, "staBack")) is not None:
            last = equations[-1] if equations else Equation(start, start)
            station = last.station + last.way * (back - last.ahead)
        if station is None or ahead is None:
            raise error_at(node, "A station equation lacks staInternal or staAhead.")
        equations.append(Equation(station, ahead, -1 if node.get("staIncrement", "").lower() == "decreasing" else 1))
    return tuple(sorted(equations))


def _profiles(
    document: Document, alignment: Node, plan: Plan, own: OwnLines
) -> tuple[Profile | None, dict[Node, Profile], list[str]]:
    """Returns the first profile that covers the plan, every profile that can be read, by its node, and warnings.

    One that had to be mended gives way to one that did not. A faulty profile is no error, since the job's purpose is
    to make a new one.
    """
    warnings = []
    nodes = [node for node in children(alignment, "Profile", "ProfAlign") if node not in own.grounds]
    designs: dict[Node, Profile] = {}
    mended: dict[Node, list[str]] = {}  # what was mended in each profile that covers the plan
    for node in nodes:
        notes: list[str] = []
        try:
            designs[node], notes = read_profile(document, node)
            check_covers_plan(document, node, designs[node], plan.start_station, plan.end_station)
            mended[node] = notes
        except InputError as error:
            if all(mended.values()):  # Once a sound profile has been found, a faulty one needs no warning.
                name, cause = name_of(node, "unnamed"), " ".join((*notes, error.cause))
                warnings.append(f'The input\'s profile "{name}" ({error.place}) was left out. {cause}')
    if not mended:
        return None, designs, warnings
    chosen = min(mended, key=lambda node: bool(mended[node]))
    name = name_of(chosen, "unnamed")
    warnings += [f'The input\'s profile "{name}": {note}' for note in mended[chosen]]
    if len(nodes) > 1:
        warnings.append(f'The alignment has {len(nodes)} profiles; "{name}" is taken as the designer\'s.')
    return designs[chosen], designs, warnings
