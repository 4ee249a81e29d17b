"""profile.xml: LandXML 1.2 with the input's alignment, the new profile and the ground line."""

from lxml import etree

from gradeline.formats.read.landxml.document import children, tag
from gradeline.formats.read.landxml.kept_parts import add
from gradeline.formats.read.landxml.plan_document import numbers_text, straight_document
from gradeline.formats.read.landxml.signature import (
    DESIGN_DESCRIPTION,
    DESIGN_NAME,
    GROUND_DESCRIPTION,
    GROUND_NAME,
    watermarked,
    with_checksum,
)
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.surveyed import surveyed_parts


def write_landxml(design: Design) -> bytes:
    alignment, metres = design.alignment, design.alignment.stationing.unit.metres
    root = etree.fromstring(alignment.source) if alignment.source else straight_document(alignment)
    node = next(children(root, "Alignments", "Alignment"))
    node.set("name", alignment.name)
    profile = add(node, "Profile", name=alignment.name)
    for later in [part for part in node if tag(part) in ("Superelevation", "Feature")]:
        node.append(later)  # The schema allows any order, but exporters keep to this one.
    surface = add(profile, "ProfSurf", name=GROUND_NAME, desc=GROUND_DESCRIPTION, state="existing")
    for stations, levels in surveyed_parts(design, design.earthwork.stations, design.earthwork.ground.centre):
        points = zip(*watermarked(stations / metres, levels / metres), strict=True)
        add(surface, "PntList2D").text = numbers_text((value for point in points for value in point), 4)
    pvis = add(profile, "ProfAlign", name=DESIGN_NAME, desc=DESIGN_DESCRIPTION, state="proposed")
    for pvi in design.ours.pvis:
        curve = {"length": numbers_text([pvi.curve_length / metres])} if pvi.curve_length else {}
        item = add(pvis, "ParaCurve" if curve else "PVI", **curve)
        item.text = numbers_text([pvi.station / metres, pvi.elevation / metres])
    etree.indent(root)
    return with_checksum(etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n")
