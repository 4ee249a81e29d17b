"""Typical sections, and their packing into arrays for the compiled loops."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan
from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork.templates import Segment, Template
from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.model.soils import Soil
from gradeline.solver.site.strata import FAR

CUT, FILL = 0, 1
_FURTHEST = FAR / 2  # metres; only a level far out of any real range sends a slope so far
_DEEPEST = 100.0  # metres; ground is cut wide enough for a slope of this height


class Slope(NamedTuple):
    ratio: float  # horizontal for one vertical
    height: float = inf
    berm: float = 0.0  # flat, at the far end of this height


@dataclass(frozen=True)
class TypicalSection:
    """The side of a cut or a fill. Slopes run outwards from the formation, and the last one repeats.

    The ditch of a cut lies between the formation and the slopes. That of a fill lies at its toe, below the ground.
    """

    name: str
    slopes: tuple[Slope, ...]
    ditch_width: float = 0.0  # of its bottom
    ditch_depth: float = 0.0
    ditch_slope: float = 0.0  # of its side next to the formation
    up_to: float = inf  # the greatest depth of cut, or height of fill, that it is for
    soils: frozenset[int] | None = None  # that it is for; None for all


@dataclass(frozen=True)
class Section:
    """The formation lies `depth` below the profile. The first typical section that suits is used.

    A `template` takes the place of the plain formation, which has a `width` and falls to both sides.
    """

    width: float
    cuts: tuple[TypicalSection, ...]
    fills: tuple[TypicalSection, ...]
    depth: float = 0.0
    crossfall: float = 0.0
    template: Template | None = None

    @property
    def roadway_template(self) -> Template:
        side = (Segment(self.width / 2, self.crossfall, kind="lane"),)
        return self.template or Template("", (side, side))

    def reach(self, soils: Sequence[Soil]) -> float:
        """How far from the centre line the ground must be cut for it."""
        typicals = (*self.cuts, *self.fills)
        ratios = [s.ratio + s.berm / s.height for t in typicals for s in t.slopes] + [s.cut_slope or 0 for s in soils]
        ditch = max(t.ditch_width + t.ditch_depth * t.ditch_slope for t in typicals)
        return max(self.roadway_template.widths) + ditch + _DEEPEST * max(ratios)


class PackedSections(NamedTuple):
    """By typical section, except where noted."""

    slopes: Floats  # (typicals, most slopes, 3)
    ditch: Floats  # width, depth and slope
    up_to: Floats
    suits: Flags  # (typicals, soils)
    soil_slopes: Floats  # by soil; NaN where the section's own stands
    options: Ints  # (stations, CUT or FILL, most options)
    depth: Floats  # by station: from the profile to the formation on the centre line
    first: Ints  # by half-section: its first row of `corners`
    corners: Floats  # of the subgrade, outwards: the offset, and the height over the formation on the centre line
    stops: Floats  # by half-section: how far a slope may reach, and how far it may chase a hillside
    sweep: Floats  # by half-section: a and b, such that an area at the offset x counts a + b·x times
    has_toe_ditch: bool
    has_walls: bool

    def with_walls(self, limits: Floats, surveyed: Floats) -> "PackedSections":
        """Each is (n, 2), and infinite where it calls for no wall."""
        return self._replace(
            stops=np.column_stack((limits.clip(max=_FURTHEST).ravel(), surveyed.ravel())), has_walls=True
        )


def pack(
    sections: Sequence[Section], which: Ints, soils: Sequence[Soil], depth: Floats, subgrade: tuple[Ints, Floats]
) -> tuple[list[TypicalSection], PackedSections]:
    """Station i has sections[which[i]]. Short lists are padded with their last item.

    `depth` and `subgrade` are the roadway's.
    """
    typicals = list(dict.fromkeys(typical for section in sections for typical in (*section.cuts, *section.fills)))
    steps, most = max(len(t.slopes) for t in typicals), max(len(side) for s in sections for side in (s.cuts, s.fills))
    options = [
        [[typicals.index(side[min(k, len(side) - 1)]) for k in range(most)] for side in (s.cuts, s.fills)]
        for s in sections
    ]
    return typicals, PackedSections(
        np.array([[t.slopes[min(k, len(t.slopes) - 1)] for k in range(steps)] for t in typicals], dtype=np.float64),
        np.array([(t.ditch_width, t.ditch_depth, t.ditch_slope) for t in typicals], dtype=np.float64),
        np.array([t.up_to for t in typicals], dtype=np.float64),
        np.array([[t.soils is None or k in t.soils for k in range(len(soils))] for t in typicals]),
        np.array([nan if soil.cut_slope is None else soil.cut_slope for soil in soils], dtype=np.float64),
        np.array(options, dtype=np.int64)[which],
        depth,
        *subgrade,
        stops=np.tile([_FURTHEST, inf], (2 * len(which), 1)),
        sweep=np.tile([1.0, 0.0], (2 * len(which), 1)),
        has_toe_ditch=any(fill.ditch_depth > 0 for section in sections for fill in section.fills),
        has_walls=False,
    )
