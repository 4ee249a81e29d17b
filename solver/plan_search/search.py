"""The plan search: a descent from the given plan, then rounds of rivals whose better stretches are spliced in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.effort import Effort
from gradeline.solver.plan_search.changes import (
    Edits,
    bend_room,
    edited,
    fewer_bends,
    more_bends,
    pi_offsets,
    shaken,
    with_edits,
)
from gradeline.solver.plan_search.corridor import Corridor, SectionedLine
from gradeline.solver.plan_search.descent import Descent, LocalOptimum, PricedLine, Pricer
from gradeline.solver.plan_search.given import GivenPlan
from gradeline.solver.plan_search.layout import Layout
from gradeline.solver.plan_search.splice import spliced
from gradeline.solver.plan_search.step import NEARLY_MET, Limits, within_limits

Change = Literal["add", "add two", "drop", "shake", "nudge"]


class Restart(NamedTuple):
    """All that one rival depends on."""

    best: LocalOptimum
    change: Change
    seed: tuple[int, int]  # its place in the schedule


# It calls `PlanSearch.rival` for each, perhaps on other cores.
Rivals = Callable[[list[Restart]], list[LocalOptimum | None]]


class _Schedule(NamedTuple):
    steps: int  # in a rival's descent
    rounds: tuple[tuple[Change, ...], ...]  # the rivals of each, which do not depend on one another

    @property
    def first_steps(self) -> int:
        """The given plan has the furthest to go."""
        return 2 * self.steps

    @property
    def smoothing_steps(self) -> int:
        """A spliced line is near its best, but for the joins."""
        return self.steps // 3


_GROW: tuple[Change, ...] = ("add", "add two", "shake", "nudge")
_PRUNE: tuple[Change, ...] = ("drop", "drop", "nudge", "shake")
_SCHEDULES: dict[Effort, _Schedule] = {
    "quick": _Schedule(6, (("add two",), ("drop",))),
    "normal": _Schedule(6, (_GROW, ("add", "add two"), ("drop", "drop"))),
    "thorough": _Schedule(12, (*(_GROW * 2, _GROW * 2, _PRUNE * 2) * 2, ("drop", "drop"))),
}
_SHAKES = {"shake": 1.0, "nudge": 0.4}  # the size of each, as `shaken` takes it
_SHAKE_SCALES = (1.0, 0.3)  # The smaller is tried if the first takes the line off the survey.
_SIMPLIFYING = (0.05, 0.25, 0.6)  # of the corridor's half-width: how far a polyline may be simplified, tried in turn
_MOST_DROPS = 8  # rounds of dropping bends where the limits cannot be met
_BENDS_TO_GO_ROUND = 5  # on each straight, so that it can leave its line, pass a keep-out and come back
_BEND_SAVING = 0.1  # of the mean cost at stake on the length that a bend takes up, or on the least radius
_SEED = 2016  # Any number would do. It is fixed so that the same job gives the same plan.


def first_valid(corridor: Corridor, extents: Floats) -> Limits:
    """The given plan, changed as little as brings it within the limits; or the nearest miss."""
    rules, given = corridor.rules, GivenPlan(corridor.rules.given)
    tried, may_drop = [], rules.drop_bends or given.kinks > 0
    for share in _SIMPLIFYING if given.kinks else _SIMPLIFYING[:1]:
        found = within_limits(corridor, given.layout(rules, share * rules.max_shift), None, extents, NEARLY_MET)
        if found.violation > NEARLY_MET and rules.add_bends and (rules.keep_out or rules.through):
            more = _with_more_bends(corridor, given.layout(rules, share * rules.max_shift), found)
            found = more if more.violation <= NEARLY_MET else found
        for _ in range(_MOST_DROPS):
            if found.violation <= NEARLY_MET or not may_drop or not (fewer := _without_blamed(found)):
                break
            tried.append(found)
            found = fewer
        if found.violation <= NEARLY_MET:
            return found
        tried.append(found)
    return min(tried, key=lambda one: one.violation)


def _with_more_bends(corridor: Corridor, layout: Layout, failed: Limits) -> Limits:
    """A straight cannot go round a keep-out, or through a point beside it."""
    more = with_edits(layout, more_bends(layout, corridor, _BENDS_TO_GO_ROUND), corridor.rules)
    return within_limits(corridor, more, None, failed.extents, NEARLY_MET)


def _without_blamed(limits: Limits) -> Limits | None:
    """Drops the slighter of the two bends beside each broken limit, but no two neighbours."""
    layout, corridor = limits.line.layout, limits.corridor
    sizes, legs = pi_offsets(layout), np.searchsorted(layout.middles[1:-1], limits.distances[limits.room < -NEARLY_MET])
    dropped: set[int] = set()
    for k in sorted({leg + int(sizes[leg + 1] < sizes[leg]) for leg in legs.tolist()}, key=lambda k: sizes[k]):
        if layout.is_bend[k] and not dropped & {k - 1, k + 1}:
            dropped.add(k)
    fewer = with_edits(layout, {k: [] for k in dropped}, corridor.rules)
    if len(fewer.vertices) >= len(layout.vertices):
        return None
    return within_limits(corridor, fewer, limits.line, limits.extents, NEARLY_MET)


@dataclass(frozen=True, eq=False)
class PlanSearch:
    corridor: Corridor
    price: Pricer
    effort: Effort = "normal"
    on_progress: Callable[[float], None] = lambda share: None  # is given the share that is done

    @property
    def most_rivals(self) -> int:
        """In one round."""
        return max(map(len, _SCHEDULES[self.effort].rounds))

    def __call__(self, start: PricedLine, rivals: Rivals | None = None) -> list[LocalOptimum]:
        """The best line after each round, the latest first."""
        schedule, rules = _SCHEDULES[self.effort], self.corridor.rules
        found = [self._descend(start, schedule.first_steps)]
        room = max(bend_room(self.corridor), rules.min_radius)
        usual = _BEND_SAVING * found[0].priced.at_stake * room / rules.given.length
        bend_price = usual if rules.min_bend_saving is None else rules.min_bend_saving

        def merit(one: LocalOptimum) -> float:
            return one.merit + bend_price * int(one.priced.line.layout.is_bend.sum())

        for done, changes in enumerate(schedule.rounds):
            self.on_progress((done + 1) / (len(schedule.rounds) + 1))
            best = found[-1]
            allowed = (change if self._is_allowed(change) else "shake" for change in changes)
            restarts = [Restart(best, change, (done, k)) for k, change in enumerate(allowed)]
            for rival in sorted(filter(None, rivals(restarts) if rivals else map(self.rival, restarts)), key=merit):
                best, rival = sorted((best, rival), key=merit)
                best = min(best, self._joined(best, rival, bend_price) or best, key=merit)
            is_last = done == len(schedule.rounds) - 1
            best = self._descend(best.priced, schedule.steps if is_last else schedule.smoothing_steps, best.stiffness)
            found.append(best)
        return found[::-1]

    @property
    def _descend(self) -> Descent:
        return Descent(self.corridor, self.price)

    def _is_allowed(self, change: Change) -> bool:
        rules = self.corridor.rules
        return change in _SHAKES or (rules.drop_bends if change == "drop" else rules.add_bends)

    def rival(self, restart: Restart) -> LocalOptimum | None:
        """Changes the best line, and descends from there."""
        priced, random = restart.best.priced, np.random.default_rng([_SEED, *restart.seed])
        for size in _SHAKE_SCALES:
            edits = self._edits(priced.line, restart.change, size, random)
            limits = edited(self._descend.limits(priced), edits)
            if limits and (start := self.price(limits.line, priced, afresh=True)):
                return self._descend(start, _SCHEDULES[self.effort].steps)
            if restart.change not in _SHAKES:
                break
        return None

    def _edits(self, line: SectionedLine, change: Change, size: float, random: np.random.Generator) -> Edits:
        layout, rules = line.layout, self.corridor.rules
        if change in _SHAKES:
            return shaken(layout, size * _SHAKES[change], rules.max_shift, random)
        if change == "drop":
            weights = random.lognormal(size=len(layout.vertices))
            return fewer_bends(layout, weights, rules.max_shift)
        return more_bends(layout, self.corridor, 1 if change == "add" else 2)

    def _joined(self, best: LocalOptimum, rival: LocalOptimum, bend_price: float) -> LocalOptimum | None:
        layout, priced = spliced(best, rival, self.corridor.rules, bend_price), best.priced
        if layout is None:
            return None
        ours, theirs = (self._descend.limits(one.priced) for one in (best, rival))
        extents = np.minimum(ours.extents, theirs.extents)
        tolerance = max(ours.violation, theirs.violation) + NEARLY_MET
        limits = within_limits(self.corridor, layout, priced.line, extents, NEARLY_MET)
        start = self.price(limits.line, priced, afresh=True) if limits.violation <= tolerance else None
        return start and self._descend(start, _SCHEDULES[self.effort].smoothing_steps, best.stiffness)
