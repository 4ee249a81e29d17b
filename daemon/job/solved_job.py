"""A job whose profile has been found, and what it takes to audit it and make its design."""

from collections.abc import Callable
from dataclasses import dataclass

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.tied_job import TiedJob, tie_junctions
from gradeline.daemon.job.problem.assemble import assemble
from gradeline.daemon.job.problem.solving import Solved
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.daemon.job.scenarios import solve_among_scenarios
from gradeline.formats.write.design import Design


@dataclass(frozen=True, eq=False)
class SolvedJob:
    tied: TiedJob
    earthworks: EarthworkByStep
    solved: Solved
    with_plan_change: Callable[[Design], Design] = lambda design: design

    def audited(self) -> Design:
        """Raises an InputError if the profile fails the audit."""
        laid, priced, _, solution = self.solved
        return self.with_plan_change(self.tied.with_junctions(assemble(self.earthworks, laid, priced, solution)))


def on_given_plan(job: Job) -> SolvedJob:
    """Raises an InputError if there is no profile."""
    tied = tie_junctions(job)
    earthworks = EarthworkByStep(tied.job)
    return SolvedJob(tied, earthworks, solve_among_scenarios(earthworks))
