"""The solver's front door: plain values in, plain values out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.choices import Choice, choice_of, with_choice
from gradeline.solver.profile.goal import goal_of
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.optimise import optimise
from gradeline.solver.profile.search import Search
from gradeline.solver.profile.sketch import sketch
from gradeline.solver.proof.bound import Bound, lower_bound
from gradeline.solver.proof.savings import Saving, savings, with_multipliers
from gradeline.solver.rules import Rules, Span


@dataclass(frozen=True, eq=False)
class Brief:
    """All that the answer depends on."""

    earthwork: Earthwork
    rules: Rules
    market: Market | None  # None for the least volume
    seed: Profile | None = None  # the answer is no worse than this, if this keeps the rules
    unit: float = 1.0  # the drawing's, in which stations and easings are round


@dataclass(frozen=True, eq=False)
class Solution:
    profile: Profile
    spans: tuple[Span, ...]
    restart: Profile  # where the descent may start next time
    steps: int  # that the first descent took
    # The search's own state, which an explanation goes on from.
    line: Profile
    choice: Choice
    prices: Floats


class Explanation(NamedTuple):
    bound: Bound
    savings: tuple[Saving, ...]


def solve(brief: Brief, restart: Profile | None = None) -> Solution:
    """A `restart` from any earlier solution saves steps and leaves the answer as it is. Raises Conflict or NotFound."""
    first = sketch(brief.earthwork, brief.rules, restart)
    profile, goal, line = optimise(
        brief.earthwork, brief.rules, brief.market, first.start, brief.seed, brief.unit / 100
    )
    return Solution(profile, goal.earthwork.spans, first.line, first.steps, line.profile, choice_of(goal), line.prices)


def explain(brief: Brief, solution: Solution, prove: bool = True, checks: int = 3) -> Explanation:
    """The lower bound, and what the rules cost. The dearest `checks` of them are solved again."""
    off = Bound(None, "it is turned off in the settings")
    if not (prove or checks):
        return Explanation(off, ())
    rules = replace(brief.rules, spans=solution.spans)
    goal = with_choice(goal_of(brief.earthwork, rules, brief.market), solution.choice)
    search = Search(goal)
    line = with_multipliers(goal, search.refine(solution.line, solution.prices, search.spacing(solution.line)))
    return Explanation(
        lower_bound(goal, solution.line, line, rules, brief.market) if prove else off,
        tuple(savings(goal, line, rules, checks, brief.unit)) if checks else (),
    )
