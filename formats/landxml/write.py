"""profile.xml: LandXML 1.2 with the input's plan, the new profile and the ground line."""

from lxml import etree

from gradeline.formats.design import Design
from gradeline.formats.landxml.document import children
from gradeline.formats.landxml.plan_document import add, spelled, straight_document


def write_landxml(design: Design) -> bytes:
    alignment, metres = design.alignment, design.alignment.stationing.unit.metres
    root = etree.fromstring(alignment.source) if alignment.source else straight_document(alignment)
    node = next(children(root, "Alignments", "Alignment"))
    node.set("name", alignment.name)
    profile = add(node, "Profile", name=alignment.name)
    ground = zip(design.earthwork.stations, design.earthwork.ground.centre, strict=True)
    line = add(add(profile, "ProfSurf", name="Ground", state="existing"), "PntList2D")
    line.text = spelled((value / metres for point in ground for value in point), 4)
    pvis = add(profile, "ProfAlign", name="Gradeline", state="proposed")
    for pvi in design.ours.pvis:
        curve = {"length": spelled([pvi.curve_length / metres])} if pvi.curve_length else {}
        item = add(pvis, "ParaCurve" if curve else "PVI", **curve)
        item.text = spelled([pvi.station / metres, pvi.elevation / metres])
    etree.indent(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"
