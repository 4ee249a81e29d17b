"""Why there is no profile: a smallest set of rules that cannot hold together, and what would free each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.solver.audit import Check
from gradeline.solver.profile.relaxation import Relaxation, Rule, levels_of
from gradeline.solver.rules import HEIGHT_KEYS, Control, Crossing, Hold, Limit, Range, Rules


class Culprit(NamedTuple):
    rule: Rule  # a control has only the side that matters
    eased: Rule | None  # the least change to it that ends this conflict; None if only dropping it does


@dataclass
class Conflict(Exception):
    """Proved: these rules cannot all hold within the stretch, and without any one of them the proof fails."""

    culprits: list[Culprit]
    stretch: Range


@dataclass
class NotFound(Exception):
    """Not proved: the search ended on a line that fails these checks."""

    broken: list[Check]


def refuse_short(rules: Rules) -> None:
    """No element fits between two PVIs that must be there."""
    fixed = [
        (rules.start, None),
        *((p.station, hold) for hold in rules.holds for p in hold.pvis[1:-1]),
        (rules.end, None),
    ]
    for limit in (one for one in rules.limits if one.key == "min_element_length"):
        for (a, one), (b, other) in pairwise(fixed):
            if b - a < limit.value - 1e-7 and any(a < end - 1e-6 and b > start + 1e-6 for start, end in limit.ranges):
                holds = [Culprit(hold, None) for hold in dict.fromkeys((one, other)) if hold]
                raise Conflict([Culprit(limit, replace(limit, value=b - a)), *holds], (a, b))


def refuse_impossible(rules: Rules) -> None:
    sides = [side for control in rules.controls for side in _sides(control)]
    everything: list[Rule] = [*sides, *rules.crossings, *rules.holds, *rules.limits]
    if rules.majors:  # A viaduct or tunnel might take the place of these.
        everything = [*sides, *rules.holds, *(one for one in rules.limits if one.key not in HEIGHT_KEYS)]

    def feasible(chosen: Sequence[Rule], stretch: Range) -> bool:
        return Relaxation(rules, chosen, stretch).feasible()

    # Most conflicts need no rule on bending, and those are the smaller ones.
    simple = [rule for rule in everything if not (isinstance(rule, Limit) and rule.key in _BENDING)]
    some = next((some for some in (simple, everything) if not feasible(some, (rules.start, rules.end))), [])
    if not some:
        return
    stretch = _shortest(rules, some, lambda stretch: feasible(some, stretch))
    chosen = _irreducible([], [rule for rule in some if _reaches(rule, stretch)], lambda few: feasible(few, stretch))
    if not chosen:
        return
    stretch = _shortest(rules, chosen, lambda within: feasible(chosen, within), stretch)

    def culprit(rule: Rule) -> Culprit:
        others = [other for other in chosen if other is not rule]
        return Culprit(rule, _least_easing(rule, lambda eased: feasible([*others, eased], stretch)))

    raise Conflict(list(map(culprit, chosen)), stretch)


_BENDING = ("max_grade_change", "min_element_length", "min_crest_radius", "min_sag_radius", "no_pvi")


def _sides(control: Control) -> list[Control]:
    if control.low == control.high:
        return [control]
    sides = replace(control, high=np.inf), replace(control, low=-np.inf)
    return [side for side in sides if np.isfinite(side.low) or np.isfinite(side.high)]


def _reaches(rule: Rule, stretch: Range) -> bool:
    if isinstance(rule, Control | Crossing):
        return stretch[0] <= rule.station <= stretch[1]
    return isinstance(rule, Limit) or (rule.start <= stretch[1] and rule.end >= stretch[0])


def _shortest(
    rules: Rules, chosen: Sequence[Rule], feasible: Callable[[Range], bool], within: Range | None = None
) -> Range:
    """Bring in the end, then the start, for as long as the conflict stays."""
    start, end = within or (rules.start, rules.end)
    edges = [edge for rule in chosen if isinstance(rule, Limit) for one in rule.ranges for edge in one]
    places = np.unique(
        np.clip([start, end, *edges, *(s for rule in chosen for s in levels_of(rule, rules)[0])], start, end)
    ).tolist()
    end = places[_first(len(places), lambda k: not feasible((start, places[k])))]
    places = [place for place in reversed(places) if place <= end]
    return places[_first(len(places), lambda k: not feasible((places[k], end)))], end


def _first(count: int, holds: Callable[[int], bool]) -> int:
    """The first index at which it holds, given that it does at the last."""
    low, high = -1, count - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _irreducible(kept: list[Rule], doubtful: list[Rule], feasible: Callable[[Sequence[Rule]], bool]) -> list[Rule]:
    """Those of `doubtful` that the conflict needs besides `kept`, found by halves."""
    if not feasible(kept):
        return []
    if len(doubtful) <= 1:
        return doubtful
    first, second = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
    second = _irreducible(kept + first, second, feasible)
    return _irreducible(kept + second, first, feasible) + second


def _least_easing(rule: Rule, feasible: Callable[[Rule], bool]) -> Rule | None:
    """In whole steps that an engineer would write: 0.01% of grade, a centimetre of level, a metre of length."""
    if isinstance(rule, Hold) or (isinstance(rule, Limit) and rule.key in ("no_pvi", "start_grade", "end_grade")):
        return None
    most = 100_000
    if not feasible(_eased(rule, most)):
        return None
    eased = _eased(rule, _first(most + 1, lambda steps: feasible(_eased(rule, steps))))
    if isinstance(rule, Control) and isinstance(eased, Control) and rule.low == rule.high:
        moved = (replace(rule, low=level, high=level) for level in (eased.low, eased.high))
        return next(filter(feasible, moved), None)
    return eased


def _eased(rule: Limit | Control | Crossing, steps: int) -> Rule:
    give = steps / 100
    if isinstance(rule, Control):
        return replace(rule, low=rule.low - give, high=rule.high + give)
    if isinstance(rule, Crossing):
        types = (replace(t, least_mark=t.least_mark - give, greatest_mark=t.greatest_mark + give) for t in rule.types)
        return replace(rule, types=tuple(types))
    if rule.key == "min_cut_grade":
        return replace(rule, value=max(rule.value - steps / 1e4, 0))
    if "grade" in rule.key:
        return replace(rule, value=max(int(rule.value * 1e4 + 1e-6) + steps, rule.value * 1e4) / 1e4)
    if "length" in rule.key or "radius" in rule.key:
        return replace(rule, value=max(rule.value - steps, 0))
    return rule.eased_by(give)
