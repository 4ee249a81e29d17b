"""The solver's front door: plain values in, plain values out."""

from dataclasses import dataclass

from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.optimise import optimise
from gradeline.solver.profile.sketch import sketch
from gradeline.solver.rules import Rules


@dataclass(frozen=True, eq=False)
class Brief:
    """All that the answer depends on."""

    earthwork: Earthwork
    rules: Rules
    market: Market | None  # None for the least volume
    seed: Profile | None = None  # the answer is no worse than this, if this keeps the rules
    grain: float = 0.01  # stations and curve lengths are rounded to this where that is free


@dataclass(frozen=True, eq=False)
class Solution:
    profile: Profile
    restart: Profile  # where the descent may start next time
    steps: int  # that the first descent took


def solve(brief: Brief, restart: Profile | None = None) -> Solution:
    """A `restart` from any earlier solution saves steps and leaves the answer as it is. Raises Conflict or NotFound."""
    first = sketch(brief.earthwork, brief.rules, restart)
    profile = optimise(brief.earthwork, brief.rules, brief.market, brief.seed, brief.grain, first.start)
    return Solution(profile, first.line, first.steps)
