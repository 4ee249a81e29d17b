"""Searches for the profile of any road in a network, just as that road's own job does."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.daemon.cache.packing import digest
from gradeline.daemon.cache.stages import on_behalf_of, recalled
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.placing.surveys import with_surveys_placed
from gradeline.daemon.job.problem.profile_problem import problem_of
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.daemon.job.scenarios import solve_among_scenarios
from gradeline.daemon.job.ties import LEVEL_DECIMALS, Ties
from gradeline.formats.errors import InputError
from gradeline.solver.api import appraise, is_ruled_out
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.rule_set import RuleSet

_GRADE_DECIMALS = 8
_GRADE_PROBE = 0.001  # metres to each side of a station, over which its grade is measured


class RoadProfile(NamedTuple):
    """A road's profile, and the ties under which it was found."""

    ties: Ties
    profile: Profile
    cost: float

    def level(self, station: float) -> float:
        """The finished level, curves included."""
        return round(float(self.profile.level_at(np.array([station]))[0]), LEVEL_DECIMALS)

    def grade(self, station: float) -> float:
        behind, ahead = self.profile.level_at(np.array([station - _GRADE_PROBE, station + _GRADE_PROBE])).tolist()
        return round(float(ahead - behind) / (2 * _GRADE_PROBE), _GRADE_DECIMALS)


RoadOutcome = RoadProfile | InputError


@dataclass(frozen=True, eq=False)
class RoadSearch:
    """The searches for one road's profile, under one set of ties after another.

    Each search is cached by its problem, so it serves every job in the network, and that road's own.
    """

    job: Job
    is_own: bool  # whether it is the job that is being run
    _outcomes: dict[Ties, RoadOutcome] = field(default_factory=dict)

    def try_under(self, ties: Ties) -> RoadProfile | None:
        """The profile under ties that may well fail, or None.

        The quick proof comes first, since naming a conflict takes far longer than proving that there is one.
        """
        outcome = None if self.rules_out(ties) else self.solve_under(ties)
        return outcome if isinstance(outcome, RoadProfile) else None

    def rules_out(self, ties: Ties) -> bool:
        """Whether it is quickly proved that there is no profile."""
        if not ties.controls:
            return False
        try:
            depends_on = is_ruled_out.__name__, self._key, ties
            return recalled("profile", depends_on, lambda: is_ruled_out(ties.added_to(self._untied_rules)))
        except Exception:  # The search itself then meets the fault, and keeps it.
            return False

    @property
    def failed_searches(self) -> int:
        """How many searches have failed. Each is slow, since it tries everything before it gives up."""
        return sum(isinstance(outcome, InputError) for outcome in self._outcomes.values())

    def solve_under(self, ties: Ties) -> RoadOutcome:
        if ties not in self._outcomes:
            job = self.job.with_ties(ties)
            try:
                # The log tells of the job's first search alone.
                with nullcontext() if self.is_own and not self._outcomes else on_behalf_of(job.alignment.name):
                    found = recalled("profile", (self._key, ties), lambda: _search(job))
            except Exception as error:  # The road's own job reports the fault, which must stop no other.
                found = InputError.of(error)
            self._outcomes[ties] = found
        return self._outcomes[ties]

    @cached_property
    def _key(self) -> str:
        """The plan tells apart two alignments that have one name and one file."""
        return digest((self.job.fingerprint, self.job.alignment.plan))

    @cached_property
    def _untied_rules(self) -> RuleSet:
        job = with_surveys_placed(self.job)
        return problem_of(job, EarthworkByStep(job).first.earthwork).rules


def _search(job: Job) -> RoadOutcome:
    # This stays outside the `try`, so that a file which is locked just now is not cached as a road with no profile.
    job = with_surveys_placed(job)
    try:
        _, _, problem, solution = solve_among_scenarios(EarthworkByStep(job))
    except InputError as error:
        return error
    return RoadProfile(job.ties, solution.profile, appraise(solution.profile, problem.with_spans(solution.spans)).cost)
