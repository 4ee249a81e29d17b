"""States what a junction asks of one of its roads as ordinary controls and limits."""

import math

from gradeline.daemon.job.inputs import Network
from gradeline.daemon.job.ties import NO_TIES, SAME_PLACE, Arm, Junction, Ties
from gradeline.formats.read.model import Alignment
from gradeline.solver.model.ranges import common
from gradeline.solver.model.rule_set import Control, Limit


def junction_title(network: Network, junction: Junction, arm: Arm) -> str:
    """The junction's name, as one of its arms knows it."""
    other = "itself" if junction.is_loop else network.roads[junction.opposite(arm).road].alignment.name
    if not junction.clearance:
        return f"Junction with {other}"
    way = "of" if junction.upper == "either" else "over" if junction.rise_of(arm) > 0 else "under"
    return f"Crossing {way} {other}"


def level_tie(network: Network, junction: Junction, arm: Arm, level: float) -> Ties:
    """Fixes an arm's level. At a grade separation the arm may lie further from the other, but no nearer."""
    rise = junction.rise_of(arm)
    low, high = -math.inf if rise < 0 else level, math.inf if rise > 0 else level
    return Ties(controls=(Control(junction_title(network, junction, arm), arm.station, low, high),))


def approach_tie(network: Network, junction: Junction, arm: Arm) -> Ties:
    """The ties that need no level: a side road's greatest grade near the junction, and the end that it sets free."""
    alignment, other = network.roads[arm.road].alignment, junction.opposite(arm)
    ties = Ties(joined_ends=_joined_ends(alignment, junction, arm))
    if arm != junction.side or junction.approach is None:
        return ties
    grade, length = junction.approach
    near = common([(arm.station - length, arm.station + length)], [(alignment.start, alignment.end)])
    label = f"junctions.max_grade near {network.roads[other.road].alignment.name}"
    return ties + Ties(limits=(Limit("max_grade", grade, near, label),))


def grade_tie(network: Network, junction: Junction, arm: Arm, grade: float) -> Ties:
    """Gives an end of a road the grade of the one that it continues, unless the settings give it another."""
    job = network.roads[arm.road]
    station = _end_near(job.alignment, arm.station)
    key = "start_grade" if station == job.alignment.start else "end_grade"
    if job.settings[f"limits.{key}"] not in (None, "none"):
        return NO_TIES
    return Ties(
        limits=(Limit(key, grade, ((station, station),), f"{junction_title(network, junction, arm)}, in grade"),)
    )


def _joined_ends(alignment: Alignment, junction: Junction, arm: Arm) -> tuple[float, ...]:
    """The ends of an arm's road whose level comes from the junction, and not from `limits.ends`."""
    end = _end_near(alignment, arm.station)
    if arm.ends:  # Of two roads that both end here, the first still takes its level from `limits.ends`.
        return () if junction.opposite(arm).ends and arm == junction.leader else (end,)
    is_ring_tied_at_its_ends = abs(end - arm.station) <= SAME_PLACE and arm == junction.follower
    return (alignment.start, alignment.end) if is_ring_tied_at_its_ends and not junction.is_loop else ()


def _end_near(alignment: Alignment, station: float) -> float:
    return min(alignment.start, alignment.end, key=lambda end: abs(end - station))
