"""From a problem to the cheapest profile found, by the stages of docs/method.md."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.audit import audit
from gradeline.solver.infeasibility.conflicts import refuse_impossible, refuse_too_short
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.constraints import (
    HeadlightAtLeast,
    MultipleOf,
    NoLowPointInCut,
    PvisAtMost,
    SightAtLeast,
    SteepRunAtMost,
    TangentLengthAtLeast,
)
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.results import REMAINDER_OF, Check, NotFound
from gradeline.solver.model.rule_set import RuleSet
from gradeline.solver.model.structures import Span
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.rounding.multiples import Rounding, with_round_lengths
from gradeline.solver.rules import limits_adding, without_limits
from gradeline.solver.search.search_problem import Candidate, Scheme, SearchProblem
from gradeline.solver.stages.counted_pvis import with_counted_pvis, with_free_pvis
from gradeline.solver.stages.dense_line import dense_line
from gradeline.solver.stages.elements import elements
from gradeline.solver.stages.final_line import final_line
from gradeline.solver.stages.finish import finish
from gradeline.solver.stages.first_line import first_line
from gradeline.solver.stages.local_search import local_search
from gradeline.solver.stages.one_way import either_way
from gradeline.solver.stages.redesign import is_redesigned, redesign
from gradeline.solver.stages.rescue import rescue
from gradeline.solver.stages.round_numbers import round_lines
from gradeline.solver.stages.seed import no_worse_than_seed
from gradeline.solver.stages.slide import slide
from gradeline.solver.structures.culverts import CulvertTypes, choose_culverts, culvert_types, with_cheapest_culverts
from gradeline.solver.structures.span_search import SpanSearch

_GRAINS = 100  # to the drawing's unit: stations and curve lengths are rounded to one of these where that is free
_SELDOM_PROVED = (  # to be part of a conflict
    PvisAtMost,
    TangentLengthAtLeast,
    SightAtLeast,
    HeadlightAtLeast,
    SteepRunAtMost,
    NoLowPointInCut,
    MultipleOf,
)


@dataclass(frozen=True, eq=False)
class Solution:
    profile: Profile
    spans: tuple[Span, ...]
    unrounded: Profile | None  # the profile as it was before its numbers were rounded, if they were
    restart: Profile  # from which the first descent may start next time
    steps: int  # that the first descent took
    converged: bool  # whether the last descent met its stopping test; if not, slightly better levels may exist
    # The search's own state, from which an explanation goes on.
    line: Profile  # relative to the held offset, and not rounded
    culvert_types: CulvertTypes
    prices: Floats


def optimise(problem: ProfileProblem, restart: Profile | None = None) -> Solution:
    """The profile of least cost, or with no prices of least volume. Raises Conflict or NotFound if there is none.

    A `restart` from any earlier solution saves steps and leaves the answer as it is.
    """
    refuse_too_short(problem.rules)
    searched = with_round_lengths(problem)
    plain = with_free_pvis(searched)
    first = first_line(plain, restart)
    search = with_cheapest_culverts(SearchProblem.of(plain), first.start)
    stages = _Stages(plain, problem.rules)
    if problem.rules.major_types and problem.allocation:
        search, line = SpanSearch(plain).design(first.start, stages.with_best_culverts)
    else:
        search, line = stages.with_best_culverts(search, dense_line(search, first.start))  # Stage 1
    if plain is searched:
        redesigned = redesign(search, line, problem.effort)  # Stage 6
    else:
        search = search.under(searched)
        redesigned = with_counted_pvis(search, line, problem.effort)  # Stage 6, with the PVIs' prices and limits
    finished = finish(search, redesigned, problem.unit / _GRAINS)  # Stage 7
    lines = [finished, redesigned, line]
    if rounding := Rounding.of(problem.rules):
        unrounded, line = stages.first_to_pass_audit(search, lines, rounded=False)
        profile, _ = stages.first_to_pass_audit(search, round_lines(search, line, rounding, problem.effort))  # Stage 8
    else:
        unrounded, (profile, line) = None, stages.first_to_pass_audit(search, lines)
    return Solution(
        profile=profile,
        spans=search.earthwork.spans,
        unrounded=unrounded,
        restart=first.line,
        steps=first.steps,
        line=line.profile,
        culvert_types=culvert_types(search),
        prices=line.prices,
        converged=line.fit.converged,
    )


class _Stages:
    """Takes dense lines to lines of elements. Rival choices of structures each go through it."""

    def __init__(self, problem: ProfileProblem, rules: RuleSet) -> None:
        """The stages work on `problem`, and the audit and the conflicts on the job's own `rules`."""
        self._problem, self._rules = problem, rules
        # The test is slow, so it is run at most once, and only when the search has met trouble.
        self._refuse_impossible = cache(partial(refuse_impossible, rules))

    def design(self, search: SearchProblem, dense: Candidate) -> Candidate:
        found = elements(search, dense)  # Stage 2
        line = final_line(search, found, dense.prices)  # Stage 3
        line = slide(search, line)  # Stage 4
        line = either_way(search, line)
        if self._problem.seed:
            line = no_worse_than_seed(search, line, self._problem.seed)
        effort = self._problem.effort
        is_brief = effort == "normal" and is_redesigned(search, effort)
        if not line.fit.valid:
            self._refuse_impossible()
            line = redesign(search, line, effort) if is_brief else line  # It mends most lines, and sooner.
        if effort != "quick" or not line.fit.valid:
            line = local_search(search, line, dense, is_brief=is_brief)  # Stage 5
        return line if line.fit.valid else rescue(search, line, dense, is_brief=is_brief)

    def with_best_culverts(self, search: SearchProblem, dense: Candidate) -> Scheme:
        if not dense.fit.valid:
            self._refuse_impossible()
        return choose_culverts(search, dense, self.design)

    def first_to_pass_audit(
        self, search: SearchProblem, lines: Iterable[Candidate], *, rounded: bool = True
    ) -> tuple[Profile, Candidate]:
        """That line, and its real profile. Raises Conflict or NotFound if each of them breaks a rule.

        The audit has the last word. It may pass a line that the search doubts, since the search is a little stricter.
        """
        rules, refusals = replace(self._rules, spans=search.earthwork.spans), []
        rules = rules if rounded else without_limits(rules, MultipleOf)
        for line in lines:
            found = search.table.held_offset.restore(line.profile)
            parts = found.stations, found.levels, found.curves
            found = Profile(*(np.round(part, tol.WRITTEN_DECIMALS) + 0.0 for part in parts))  # Adding zero mends −0.0.
            refusals.append([check for check in audit(found.pvis, rules) if not check.passed])
            if not refusals[-1]:
                return found, line
        self._refuse_impossible()
        # A line that misses only these rules shows which to ease. Any other shows little of why it failed.
        unproved = limits_adding(rules, *_SELDOM_PROVED)
        names = {limit.name for limit in unproved}
        broken = next((one for one in refusals if all(_rule_of(check) in names for check in one)), refusals[0])
        raise NotFound(broken, tuple(sorted(names - set(map(_rule_of, broken)))))


def _rule_of(check: Check) -> str:
    return check.rule.removeprefix(REMAINDER_OF)
