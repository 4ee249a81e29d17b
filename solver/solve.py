"""The solver's front door: plain values in, plain values out."""

from dataclasses import dataclass, replace

from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.optimise import optimise
from gradeline.solver.profile.sketch import sketch
from gradeline.solver.proof.bound import Bound, lower_bound
from gradeline.solver.proof.savings import Saving, savings
from gradeline.solver.rules import Rules, Span


@dataclass(frozen=True, eq=False)
class Brief:
    """All that the answer depends on."""

    earthwork: Earthwork
    rules: Rules
    market: Market | None  # None for the least volume
    seed: Profile | None = None  # the answer is no worse than this, if this keeps the rules
    unit: float = 1.0  # the drawing's, in which stations and easings are round
    land_price: float = 0.0
    prove: bool = True  # whether to find a lower bound
    checks: int = 3  # how many of the dearest rules to solve again without


@dataclass(frozen=True, eq=False)
class Solution:
    profile: Profile
    restart: Profile  # where the descent may start next time
    steps: int  # that the first descent took
    spans: tuple[Span, ...]
    bound: Bound
    savings: tuple[Saving, ...]


def solve(brief: Brief, restart: Profile | None = None) -> Solution:
    """A `restart` from any earlier solution saves steps and leaves the answer as it is. Raises Conflict or NotFound."""
    earthwork = replace(brief.earthwork, land_price=brief.land_price)
    first = sketch(earthwork, brief.rules, restart)
    profile, goal, line = optimise(earthwork, brief.rules, brief.market, brief.seed, brief.unit / 100, first.start)
    rules = replace(brief.rules, spans=goal.earthwork.spans)
    bound = (
        lower_bound(goal, line, rules, brief.market) if brief.prove else Bound(None, "it is turned off in the settings")
    )
    dearest = savings(goal, line, rules, brief.checks, brief.unit) if brief.checks else []
    return Solution(profile, first.line, first.steps, rules.spans, bound, tuple(dearest))
