"""Reads the alignments of an IFC 4.3 file, with their profiles. One that is faulty does not stop the others."""

import re
from dataclasses import replace

from gradeline.formats.checksum import has_checksum, is_as_written
from gradeline.formats.errors import InputError
from gradeline.formats.read.common.plan_joints import check_joints
from gradeline.formats.read.coordinates.lines import georeferenced
from gradeline.formats.read.ifc.model import IfcModel, Placement
from gradeline.formats.read.ifc.plan import read_elements
from gradeline.formats.read.ifc.profile import REACH, read_profile
from gradeline.formats.read.ifc.stations import read_stationing
from gradeline.formats.read.ifc.step import Entity, StepFile
from gradeline.formats.read.landxml.plan_document import PLACEHOLDER_PLAN, drawn_document
from gradeline.formats.read.model import Alignment, Contents, ReadOptions
from gradeline.formats.read.size_limits import IFC_BYTES
from gradeline.formats.units import Unit
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.profile import Profile

_ALIGNMENT = re.compile(rb"IFCALIGNMENT\s*\(", re.IGNORECASE)
_NOT_READ = {
    "Its cant: profile.xml does not carry it.": ("IFCALIGNMENTCANT",),
    "Its terrain: export that as a LandXML surface.": ("IFCGEOGRAPHICELEMENT", "IFCTRIANGULATEDIRREGULARNETWORK"),
}
_HEADER_BYTES = 1000  # Gradeline's checksum lies within this much of the start of its own file.
_SAME_SCALE = 1e-7  # A scale this near to 1 moves no station by a millimetre in ten kilometres.


def read_ifc(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    IFC_BYTES.check(len(data))
    model, contents = IfcModel(StepFile(data), unit), Contents()
    alignments = list(model.file.every("IFCALIGNMENT")) if _ALIGNMENT.search(model.file.data) else []
    if not alignments:
        cause = "It has no alignment, and IFC is not read as ground."
        return Contents.passed_over(InputError(cause, "Export the alignment as IFC 4.3, and a surface as LandXML."))
    children = {child.number for one in alignments for child in _children(model, one)}
    for entity in alignments:
        name, layouts = entity.text(2) or stem, model.related(entity, "IFCRELNESTS", "IFCALIGNMENTHORIZONTAL")
        try:
            if layouts:
                contents.alignments.append(_alignment(model, entity, layouts[0], name))
            elif entity.number not in children and not _children(model, entity):
                mend = "Export it as IFC 4.3 with its segments, or as LandXML."
                raise entity.error("It has no horizontal layout: it is of an older IFC, or is only a shape.", mend)
        except InputError as error:
            contents.unreadable.append((name, replace(error, place=f'alignment "{name}", {error.place}'.rstrip(", "))))
    if not model.states_unit:
        contents.warnings.append(f'It states no unit, and was read in {unit.name}. Set units = "m", "ft" or "usft".')
    if has_checksum(data[:_HEADER_BYTES]):
        contents.untouched_output = is_as_written(data)
        contents.alignments = list(map(_as_returned, contents.alignments))
    contents.left_out = [note for note, kinds in _NOT_READ.items() if any(model.file.every(*kinds))]
    return contents


def _as_returned(line: Alignment) -> Alignment:
    """Returns an alignment from Gradeline's own profile.ifc, whose profile cannot tell a design surface from ground."""
    return replace(line, designs=(), returned_designs=line.designs)


def _children(model: IfcModel, alignment: Entity) -> list[Entity]:
    return model.related(alignment, "IFCRELAGGREGATES", "IFCALIGNMENT")


def _alignment(model: IfcModel, entity: Entity, layout: Entity, name: str) -> Alignment:
    placement = model.placement_of(entity)
    scale = abs(placement.turn)
    start, stationing, warnings = read_stationing(model, entity, layout, scale)
    plan = Plan(start, read_elements(model, layout, placement))
    warnings += check_joints(plan, stationing)
    if abs(scale - 1) > _SAME_SCALE:
        warnings.append(f"Its lengths were scaled by {scale:.7f} to the map's grid, so stations drift from the file's.")
    profile, designs = _profiles(model, entity, placement, plan, warnings)
    source = drawn_document(plan, model.unit, stationing.equations)
    line = Alignment(name, start, plan.end_station, stationing, plan, profile, source, tuple(warnings), designs)
    return georeferenced(replace(line, placeholder_plan=entity.text(3) == PLACEHOLDER_PLAN), model.system)


def _profiles(
    model: IfcModel, alignment: Entity, placement: Placement, plan: Plan, warnings: list[str]
) -> tuple[Profile | None, tuple[Profile, ...]]:
    """Returns the first profile that covers the plan, and all that can be read. A faulty one only adds a warning.

    Where several profiles share a plan, each belongs to a child of the alignment.
    """
    children = [c for c in _children(model, alignment) if not model.related(c, "IFCRELNESTS", "IFCALIGNMENTHORIZONTAL")]
    owners = [alignment, *children]
    layouts = [(one, own) for one in owners for own in model.related(one, "IFCRELNESTS", "IFCALIGNMENTVERTICAL")]
    designs, whole = [], []
    for owner, layout in layouts:
        name = layout.text(2) or owner.text(2) or "unnamed"
        try:
            designs.append(profile := read_profile(model, layout, placement, plan))
            if profile.stations[0] > plan.start_station + REACH or profile.stations[-1] < plan.end_station - REACH:
                raise layout.error("It does not reach both ends of the plan.")
            whole.append((name, profile))
        except InputError as error:
            warnings.append(f'The input\'s profile "{name}" ({error.place}) was left out. {error.cause}')
    if whole and len(layouts) > 1:
        warnings.append(f'The alignment has {len(layouts)} profiles; "{whole[0][0]}" is taken as the designer\'s.')
    return whole[0][1] if whole else None, tuple(designs)
