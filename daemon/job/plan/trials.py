"""Runs the plan search for a job, whose own problem prices each trial line."""

import contextvars
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from gradeline.daemon.cache.stages import Calls, SharedCalls, announce, shared
from gradeline.daemon.job.plan.moved_job import JobMover, without_keep_outs
from gradeline.daemon.job.problem.earthwork import lay_earthwork
from gradeline.daemon.job.problem.profile_problem import problem_of, to_minimise
from gradeline.daemon.messages import PLANNING
from gradeline.formats.errors import InputError
from gradeline.solver.api import ProfileProblem, Solution
from gradeline.solver.costs import PviCost
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.effort import Effort
from gradeline.solver.model.plan_rules import MovedPlan, PlanRules
from gradeline.solver.plan_search import (
    EXTENT_SLACK,
    NEARLY_MET,
    Corridor,
    DenseLinePricer,
    LocalOptimum,
    PlanSearch,
    PricedLine,
    Restart,
    SectionedLine,
    TrialPlan,
    finished,
    first_valid,
)

# The search may use fewer sections than the job. It keeps this many in an element of the least length, and does not
# spread them further apart than _WIDEST_STEP.
_SECTIONS_IN_AN_ELEMENT = 12
_WIDEST_STEP = 20.0  # metres
_WORTH_HELPERS = 200  # sections; a search with fewer is over before another process has loaded
# Beside a keep-out, each plan is finished in three ways: with the usual room for its earthwork, with more, and with so
# little that the profile must keep clear. Each is a share of the dense line's width, and metres added to that.
_CLEARANCES = ((1.0, EXTENT_SLACK), (1.25, 4 * EXTENT_SLACK), (0.5, EXTENT_SLACK))


@dataclass
class _Progress:
    """Tells the job's session how far the search is. That also ends a search that is superseded."""

    share: float = 0.0
    _context: contextvars.Context = field(default_factory=contextvars.copy_context)

    def __call__(self, share: float | None = None) -> None:
        self.share = self.share if share is None else share
        self._context.run(announce, f"{PLANNING} {self.share:.0%}")

    def __reduce__(self) -> tuple[type["_Progress"], tuple[()]]:
        """In another process there is no session to tell."""
        return _Progress, ()


@dataclass(frozen=True, eq=False)
class PlanTrials:
    """The search for one job. `given` is its profile on the given plan, if it has one."""

    mover: JobMover
    rules: PlanRules
    given: Solution | None

    @cached_property
    def corridor(self) -> Corridor:
        least = self.mover.job.settings["limits.min_element_length"] or 0.0
        return Corridor(self.rules, max(self.mover.laid.step, min(least / _SECTIONS_IN_AN_ELEMENT, _WIDEST_STEP)))

    def pricer(self, on_trial: Callable[[], None] = lambda: None) -> DenseLinePricer:
        def problem_for(plan: TrialPlan) -> ProfileProblem | None:
            on_trial()
            return self._problem(plan)

        settings, seed = self.mover.job.settings, (self.given.profile, self.given.spans) if self.given else None
        length_price = (settings["prices.length"] or 0.0) if settings["objective"] == "cost" else 0.0
        return DenseLinePricer(self.corridor, problem_for, length_price, seed)

    def plans(self) -> tuple[list[MovedPlan], MovedPlan | None]:
        """The plans worth trying in full, from the likeliest; and if there is none, the nearest miss."""
        progress = _Progress()
        search = self._search(progress)
        at_once = search.most_rivals if len(self.corridor.stations) >= _WORTH_HELPERS else 1
        with shared(Calls(partial(self._rival, progress), self._start, progress, at_once)) as rivals:
            # No trial is worth caching, so they run outside the job's session.
            return contextvars.Context().run(self._plans, search, rivals)

    def _search(self, progress: _Progress) -> PlanSearch:
        effort: Effort = self.mover.job.settings["search.effort"] or "normal"
        return PlanSearch(self.corridor, self.pricer(progress), effort, progress)

    def _rival(self, progress: _Progress, restart: Restart) -> LocalOptimum | None:
        return self._search(progress).rival(restart)

    def _start(self) -> tuple[SectionedLine, PricedLine | None]:
        """The given plan brought within the limits, and its price; or the nearest miss, and None."""
        stations, earthwork = self.corridor.stations, self.mover.laid.earthwork
        widths = np.column_stack([np.interp(stations, earthwork.stations, side) for side in earthwork.roadway.widths.T])
        first = first_valid(self.corridor, widths + EXTENT_SLACK / 2)
        return first.line, self.pricer()(first.line, None) if first.violation <= NEARLY_MET else None

    def _plans(self, search: PlanSearch, rivals: SharedCalls) -> tuple[list[MovedPlan], MovedPlan | None]:
        corridor, (line, start) = self.corridor, self._start()
        if start is None:
            plan = TrialPlan.of(corridor, line)
            return [], MovedPlan(plan.plain(), corridor.stations, plan.stations(corridor.step))
        found = search(start, rivals)
        unit = self.mover.job.alignment.stationing.unit.metres
        lines = dict.fromkeys([*(one.priced.line.layout for one in (found[0], found[-1])), start.line.layout])
        priced = {one.line.layout: one for one in (start, *(one.priced for one in found))}
        plans = (
            finished(corridor, priced[layout].line, _widened(priced[layout].extents, *clearance), unit)
            for layout in lines
            for clearance in (_CLEARANCES if self.rules.keep_out else _CLEARANCES[:1])
        )
        return list({one.plan: one for one in plans if one}.values()), None

    def _problem(self, plan: TrialPlan) -> ProfileProblem | None:
        """The search keeps clear of keep-outs in plan, so they are left out unless they bring walls to be priced."""
        stations = plan.stations(self.corridor.step)
        job = self.mover.moved(MovedPlan(plan, self.corridor.stations, stations))
        job = job if self.mover.laid.earthwork.wall else without_keep_outs(job)
        try:
            earthwork = lay_earthwork(job, self.corridor.step, between_rows=False).earthwork
            if earthwork.ground.moved[~self._may_be_off_survey].any():
                return None
            problem = to_minimise(job, problem_of(job, earthwork))
        except InputError:
            return None
        # The nodes of a dense line are not PVIs.
        return replace(problem, priced_terms=tuple(one for one in problem.priced_terms if not isinstance(one, PviCost)))

    @cached_property
    def _may_be_off_survey(self) -> Flags:
        """By section: the two ends and the held ranges, which are no worse off than they were."""
        stations = self.corridor.stations
        found = np.isin(stations, stations[[0, -1]])
        for start, end in self.rules.held:
            found |= (stations >= start) & (stations <= end)
        return found


def _widened(extents: Floats, share: float, added: float) -> Floats:
    return share * extents + added
