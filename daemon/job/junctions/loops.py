"""Closes a road on itself.

The solver has no rule that links two stations. So the road is designed open, and then again with both stations fixed at
each of a few levels that the open profile suggests. The cheapest is kept.
"""

from collections.abc import Iterator
from dataclasses import replace

from gradeline.daemon.job.inputs import Network
from gradeline.daemon.job.junctions.roads import RoadProfile, RoadSearch
from gradeline.daemon.job.junctions.rules import grade_tie, level_tie
from gradeline.daemon.job.ties import LEVEL_DECIMALS, NO_TIES, SAME_PLACE, Junction, Ties

_SHARES = (0.5, 0.0, 1.0)  # of the way from the main arm's level or grade to the side arm's
_GRADE_DECIMALS = 4  # The grade at the joint is a whole 0.01%, which can be written down.


def close_loop(network: Network, road: RoadSearch, loop: Junction, opened: RoadProfile) -> RoadProfile | Ties:
    """The road with this loop closed, in grade too if it runs in line and can be; or else the ties that failed."""
    if loop.upper == "either" and loop.clearance:
        loop = replace(
            loop, upper="main" if opened.level(loop.main.station) > opened.level(loop.side.station) else "side"
        )
    for closures in _closures(network, loop, opened):
        if built := list(filter(None, (road.try_under(opened.ties + closure) for closure in closures))):
            return min(built, key=lambda one: one.cost)
    return opened.ties + closures[0]


def _closures(network: Network, loop: Junction, opened: RoadProfile) -> Iterator[list[Ties]]:
    """Yields lists of ways to close the loop, from the smoothest."""
    arms, shares = (loop.main, loop.side), _shares(loop, opened.ties)
    main, side = (opened.level(arm.station) for arm in arms)
    rise = loop.rise_of(loop.side)
    if rise and (side - main) / rise >= 1:  # The open profile has the clearance already.
        yield [level_tie(network, loop, loop.main, main) + level_tie(network, loop, loop.side, main + rise)]
    levels = [round(main + share * (side - rise - main), LEVEL_DECIMALS) for share in shares]
    fixed = [level_tie(network, loop, loop.main, z) + level_tie(network, loop, loop.side, z + rise) for z in levels]
    if not loop.side.ends and not rise:  # A ring's two ends may be tied to different levels by `limits.ends`.
        fixed = [ties + Ties(joined_ends=(loop.side.station,)) for ties in fixed]
    if loop.sense and not loop.side.ends:
        first, last = (opened.grade(arm.station) for arm in arms)

        def in_grade(grade: float) -> Ties:
            return sum((grade_tie(network, loop, arm, round(grade, _GRADE_DECIMALS)) for arm in arms), NO_TIES)

        yield [fixed[k % len(fixed)] + in_grade(first + share * (last - first)) for k, share in enumerate(_SHARES)]
        yield [ties + in_grade(0.0) for ties in fixed]
    yield fixed


def _shares(loop: Junction, ties: Ties) -> tuple[float, ...]:
    """An arm whose level another junction has fixed keeps that level."""
    fixed = [control.station for control in ties.controls if control.low == control.high]
    for share, arm in enumerate((loop.main, loop.side)):
        if any(abs(station - arm.station) <= SAME_PLACE for station in fixed):
            return (share,)
    return _SHARES
