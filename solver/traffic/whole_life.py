"""Finds the profile that is cheapest to build and to operate, by running the search with one stand-in after another.

The simulation alone judges the profiles. The cheapest to build is among them, so the answer is never dearer than it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gradeline.solver.active_set.cost_tables import GRADE_SPACING
from gradeline.solver.appraisal import appraise
from gradeline.solver.explain import Explanation, explain
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.effort import Effort
from gradeline.solver.model.fields import fields_of
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.results import Conflict, NotFound
from gradeline.solver.optimise import Solution, optimise
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.traffic.cost import Correction, OperationCost
from gradeline.solver.traffic.operation import Operation
from gradeline.solver.traffic.rise_prices import rise_prices

_PLAIN_SHARES = (1.0, 0.4)  # tried with no correction. The first is exact for a vehicle that holds a steady speed.
_CORRECTED_SHARE = 0.05  # A larger share is steadier, but charges for humps that momentum carries a train over.
_ROUNDS: dict[Effort, int] = {"quick": 6, "normal": 12, "thorough": 36}  # of correction
_PATIENCE: dict[Effort, int] = {"quick": 4, "normal": 5, "thorough": 15}  # rounds without a gain
_NEGLIGIBLE = 1e-3  # share of the cost of building; where grades cost the traffic less, there is no further search


@dataclass(frozen=True, eq=False)
class WholeLifeSolution(Solution):
    stand_in: OperationCost  # with which the search found it
    cheapest_to_build: Solution  # of all that were tried; by chance a later search can beat the first at that


class _Trial(NamedTuple):
    stand_in: OperationCost
    solution: Solution
    operation: Operation
    building: float
    is_valid: bool  # A search that keeps its spans is not audited for the rules on those.

    @property
    def cost(self) -> float:
        return self.building + self.operation.cost


def operation_term(problem: ProfileProblem) -> OperationCost | None:
    return next((term for term in problem.terms if isinstance(term, OperationCost)), None)


def with_stand_in(problem: ProfileProblem, stand_in: OperationCost | None) -> ProfileProblem:
    """With none, the problem of building alone."""
    others = tuple(term for term in problem.priced_terms if not isinstance(term, OperationCost))
    return replace(problem, priced_terms=(*others, stand_in) if stand_in else others)


def optimise_whole_life(
    problem: ProfileProblem, cheapest: Solution, on_trial: Callable[[], None] = lambda: None
) -> WholeLifeSolution:
    """`cheapest` is the solution to the problem of building alone."""
    term = operation_term(problem)
    assert term is not None, "the problem prices its traffic"
    plain = replace(term, share=1.0, counts_length=False)
    trials = _Trials(problem, on_trial)
    first = trials.judge(replace(plain, share=0.0), cheapest)
    if plain.by_grade(cheapest.profile.grades) @ cheapest.profile.lengths > _NEGLIGIBLE * first.building:
        for share in _PLAIN_SHARES:
            trials.search(replace(plain, share=share), "quick")
        _search_with_corrections(trials, replace(plain, share=_CORRECTED_SHARE))
        if problem.effort != "quick" and trials.best is not first:
            trials.search(trials.best.stand_in, problem.effort)
    best = trials.best
    found = fields_of(replace(best.solution, unrounded=trials.best_unrounded()))
    return WholeLifeSolution(**found, stand_in=best.stand_in, cheapest_to_build=trials.cheapest_to_build.solution)


def explain_whole_life(
    problem: ProfileProblem, solution: WholeLifeSolution, prove: bool, checks: int, simpler: bool
) -> Explanation:
    """The bound is on the cost of building alone. What rules and fewer PVIs cost includes the stand-in."""
    bound = explain(with_stand_in(problem, None), solution.cheapest_to_build, prove, 0).bound
    return explain(with_stand_in(problem, solution.stand_in), solution, False, checks, simpler)._replace(bound=bound)


class _Trials:
    def __init__(self, problem: ProfileProblem, on_trial: Callable[[], None]) -> None:
        self.problem, self._on_trial = problem, on_trial
        self.made: list[_Trial] = []

    @property
    def best(self) -> _Trial:
        return min(self.made, key=lambda trial: (not trial.is_valid, trial.cost))

    @property
    def cheapest_to_build(self) -> _Trial:
        return min(self.made, key=lambda trial: (not trial.is_valid, trial.building))

    def best_unrounded(self) -> Profile | None:
        """The profile that would have been chosen with no rounding, among those with the best one's spans.

        Rounding moves each trial's simulated cost up or down by chance, and the best trial is apt to be a lucky one. So
        its own unrounded profile would make rounding look like a saving.
        """
        spans = self.best.solution.spans
        built = self.problem.with_spans(spans)
        alike = (trial.solution for trial in self.made if trial.is_valid and trial.solution.spans == spans)
        profiles = [solution.unrounded for solution in alike if solution.unrounded]
        return min(profiles, key=lambda profile: appraise(profile, built).cost, default=None)

    def judge(self, stand_in: OperationCost, solution: Solution) -> _Trial:
        built = appraise(solution.profile, with_stand_in(self.problem, None).with_spans(solution.spans))
        self.made.append(_Trial(stand_in, solution, stand_in.operation(solution.profile), built.cost, not built.broken))
        return self.made[-1]

    def search(self, stand_in: OperationCost, effort: Effort, *, keeps_spans: bool = False) -> _Trial | None:
        """Under tight rules a search may find no profile. The earlier ones stand."""
        self._on_trial()
        problem = replace(with_stand_in(self.problem, stand_in), effort=effort)
        if keeps_spans:  # Placing viaducts and tunnels is most of a search's time.
            spans = self.best.solution.spans
            problem = replace(problem, rules=replace(problem.rules, major_types=())).with_spans(spans)
        try:
            return self.judge(stand_in, optimise(problem, self.made[0].solution.restart))
        except (Conflict, NotFound):
            return None


def _search_with_corrections(trials: _Trials, stand_in: OperationCost) -> None:
    """The method of successive averages. One profile's correction alone would only move each hump somewhere else."""
    earthwork, effort = trials.problem.earthwork, trials.problem.effort
    errors = [_price_errors(stand_in, trial, earthwork.stations) for trial in trials.made]
    mean, idle = np.mean(errors, axis=0), 0
    for count in range(len(errors), len(errors) + _ROUNDS[effort]):
        best = trials.best
        correction = Correction(earthwork.edges, np.pad(mean, 1), best.solution.profile)
        trial = trials.search(replace(stand_in, correction=correction), "quick", keeps_spans=True)
        idle = 0 if trials.best is not best else idle + 1
        if trial is None or idle >= _PATIENCE[effort]:
            return
        mean = mean + (_price_errors(stand_in, trial, earthwork.stations) - mean) / (count + 1)


def _price_errors(stand_in: OperationCost, trial: _Trial, stations: Floats) -> Floats:
    """For each gap between sections, how much more a rise costs in the simulation than it does by grade."""
    grades = np.diff(trial.solution.profile.level_at(stations)) / np.diff(stations)
    slopes = (stand_in.by_grade(grades + GRADE_SPACING) - stand_in.by_grade(grades - GRADE_SPACING)) / GRADE_SPACING
    return rise_prices(trial.operation, stations) - slopes / 2
