"""Lets a survey stop at the banks, where a bridge spans the gap.

The solver needs a section at every station, so one stands in for each that is missing. The stretches that this covers
are returned with the ground, so that no output shows them and no rule reads them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gradeline.daemon.cache.stages import stage
from gradeline.formats.read.model import STATION_DECIMALS, GroundTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.ranges import Range, common, merged
from gradeline.solver.site import Ground, OffSurvey, Terrain, cut_ground

_ODD_STEPS = 5  # A step in a table that is this many times the usual one is a gap.


def cut_with_bridges(
    plan: Plan, stations: Floats, terrains: Sequence[Terrain], reach: float, max_gap: float, bridges: Sequence[Range]
) -> tuple[Ground, tuple[Range, ...]]:
    """Cuts the sections, and returns them with the stretches under `bridges` that have no survey.

    A gap that `max_gap` covers is left to it. Raises OffSurvey for a longer one that is not under a bridge.
    """
    try:
        return stage("sections", cut_ground, plan, stations, terrains, reach, max_gap), ()
    except OffSurvey as off:
        if not bridges or off.missing.all():
            raise
        missing = off.missing
    places = _stand_ins(stations, missing, bridges)
    try:
        ground = stage("sections", cut_ground, plan, places, terrains, reach, max_gap)
    except OffSurvey as off:
        raise OffSurvey(stations, off.missing) from None
    around = stations[np.clip(np.flatnonzero(missing)[:, None] + (-1, 1), 0, len(stations) - 1)]
    gaps = [(start, end) for start, end in around.tolist()]
    return replace(ground, stations=stations, moved=places - stations + ground.moved), _under(gaps, bridges)


def _stand_ins(stations: Floats, missing: Flags, bridges: Sequence[Range]) -> Floats:
    """Returns where to cut each section: a missing one under a bridge, at the nearest abutment or surveyed section.

    The first section past an abutment may stand for some earthwork before it, and so takes the abutment's ground.
    """
    places = stations.copy()
    for start, end in bridges:
        under = (start <= stations) & (stations <= end)
        abutments = [one for one in (start, end) if stations[0] < one < stations[-1]]
        known = np.concatenate((abutments, stations[under & ~missing]))
        if len(known):
            places[under & missing] = known[np.abs(stations[under & missing, None] - known).argmin(axis=1)]
    return places


def filled_under(table: GroundTable, bridges: Sequence[Range], max_gap: float) -> tuple[GroundTable, tuple[Range, ...]]:
    """Returns a table with rows across each gap that a bridge spans, and the stretches of those gaps.

    A gap may reach `max_gap` beyond each end of its bridge.
    """
    stations, usual = table.stations, float(np.median(np.diff(table.stations)))

    def is_spanned(first: float, last: float) -> bool:
        return any(start - max_gap <= first and last <= end + max_gap for start, end in bridges)

    spanned = [gap for gap in table.gaps if is_spanned(*gap)]
    gaps = [
        (a, b)
        for a, b in pairwise(stations.tolist())
        if any(a <= first and last <= b for first, last in spanned)
        or (table.kind != "ProfSurf" and b - a > _ODD_STEPS * usual and is_spanned(a, b))
    ]
    rows = np.unique(
        np.concatenate([stations, *(np.linspace(a, b, int(np.ceil((b - a) / usual)) + 1) for a, b in gaps)])
    )
    nearest = np.searchsorted((stations[:-1] + stations[1:]) / 2, rows)
    filled = replace(
        table,
        stations=rows,
        levels=np.interp(rows, stations, table.levels),
        sections=tuple(table.sections[k] for k in nearest) if table.sections else (),
        gaps=tuple(gap for gap in table.gaps if gap not in spanned),
    )
    return filled, _under(gaps, bridges)


def _under(gaps: Sequence[Range], bridges: Sequence[Range]) -> tuple[Range, ...]:
    """Gaps that only touch stay apart, since the section between them is surveyed."""
    narrowed = merged((float(np.nextafter(a, b)), float(np.nextafter(b, a))) for a, b in gaps)
    return tuple(
        (round(start, STATION_DECIMALS), round(end, STATION_DECIMALS)) for start, end in common(narrowed, bridges)
    )
