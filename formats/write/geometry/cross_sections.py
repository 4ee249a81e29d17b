"""The finished profile's cross-sections, traced once for all the outputs that show them."""

from functools import lru_cache

from gradeline.formats.write.design import Design
from gradeline.solver.earthwork import DrawnSections, draw_sections

_MARGIN = 3.0  # metres of ground shown beyond the earthwork


@lru_cache(maxsize=2)
def cross_sections(design: Design) -> DrawnSections:
    return draw_sections(design.earthwork, design.ours.levels, design.ours.quantities.extent, _MARGIN)
