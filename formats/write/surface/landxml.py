"""surface.xml: the finished surface and the subgrade as LandXML 1.2 TINs, with their breaklines."""

import re

import numpy as np
from lxml import etree

from gradeline.formats.checksum import BLANK
from gradeline.formats.read.landxml.document import children, tag
from gradeline.formats.read.landxml.kept_parts import add
from gradeline.formats.read.landxml.plan_document import straight_document
from gradeline.formats.read.landxml.signature import SURFACE_DESCRIPTION, SURFACE_NAMES
from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.sheets import title_of
from gradeline.formats.write.geometry.plan_or_straight import plan_or_straight
from gradeline.formats.write.surface.corridor import Corridor, SurfaceKind
from gradeline.formats.write.surface.mesh import Mesh

_KINDS: tuple[SurfaceKind, ...] = ("finished", "subgrade")
_DECIMALS = 7  # so that a sliver between a face that leans by 2 mm and an end slope keeps its way round
_POINT = f"%.{_DECIMALS}f %.{_DECIMALS}f %.4f"
_BODY = re.compile(rb"<!--body (\d)-->")


def write_surfaces(design: Design) -> bytes:
    alignment, corridor = design.alignment, Corridor(design)
    root = etree.fromstring(alignment.source) if alignment.source else straight_document(alignment)
    for node in [node for node in root if tag(node) not in ("Units", "CoordinateSystem")]:
        root.remove(node)
    root.insert(0, etree.Comment(f" {BLANK} "))
    meshes = {kind: mesh for kind in _KINDS if len((mesh := corridor.mesh(kind)).faces)}
    if meshes:  # A line that is all on structures has none, and the schema allows no empty list.
        add(root, "Surfaces")
    for number, kind in enumerate(meshes):
        name = f"{SURFACE_NAMES[kind]}, {title_of(design)}"
        surface = add(
            next(children(root, "Surfaces")), "Surface", name=name, desc=SURFACE_DESCRIPTION, state="proposed"
        )
        surface.append(etree.Comment(f"body {number}"))
    etree.indent(root)
    bodies = [_body(design, mesh).encode() for mesh in meshes.values()]
    frame = etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"
    return _BODY.sub(lambda found: bodies[int(found[1])], frame)


def _body(design: Design, mesh: Mesh) -> str:
    """Returns a surface's breaklines, points and faces as text, which is far quicker than making them as nodes."""
    (stations, offsets, levels), metres = mesh.points.T, design.alignment.stationing.unit.metres
    centres, directions = plan_or_straight(design.alignment).locate(stations)
    places, faces = ((centres - 1j * directions * offsets) / metres).round(_DECIMALS), mesh.faces
    first, second, third = places[faces].T
    is_clockwise = ((second - first).conjugate() * (third - first)).imag < 0
    faces = np.where(is_clockwise[:, None], faces[:, ::-1], faces)
    points = [
        _POINT % row for row in zip(places.imag.tolist(), places.real.tolist(), (levels / metres).tolist(), strict=True)
    ]
    breaklines = (" ".join(points[k] for k in line) for line in mesh.breaklines())
    return "\n".join(
        (
            "<SourceData><Breaklines>",
            *(
                f'<Breakline name="{k}" brkType="standard"><PntList3D>{text}</PntList3D></Breakline>'
                for k, text in enumerate(breaklines, 1)
            ),
            '</Breaklines></SourceData>\n<Definition surfType="TIN"><Pnts>',
            *(f'<P id="{k}">{text}</P>' for k, text in enumerate(points, 1)),
            "</Pnts><Faces>",
            *(f"<F>{a} {b} {c}</F>" for a, b, c in (faces + 1).tolist()),
            "</Faces></Definition>",
        )
    )
