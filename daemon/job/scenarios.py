"""Keeps the scenarios of one line in step: none is dearer than another's profile that keeps its rules.

The search is a heuristic, so without this a dearer price or a tighter rule could show as a saving.
"""

from functools import partial

from gradeline.daemon.cache.stages import recalled
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.placing.surveys import with_surveys_placed
from gradeline.daemon.job.problem.solving import Solved, solve
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.formats.errors import InputError
from gradeline.solver.api import Rival, no_dearer_than


def solve_among_scenarios(earthworks: EarthworkByStep) -> Solved:
    """Solves a job, and takes a sibling's profile if that is cheaper. Raises an InputError if there is no profile.

    Each sibling's search is cached, so it serves that sibling's own job too.
    """
    solved = solve(earthworks)
    if rivals := list(filter(None, map(_rival, earthworks.job.siblings))):
        return solved._replace(solution=no_dearer_than(solved.problem, solved.solution, rivals))
    return solved


def _rival(sibling: Job) -> Rival | None:
    """The sibling's profile, or None. Its own job reports any fault, which is not cached and must not stop this job."""
    try:
        return recalled("profile", sibling.fingerprint, partial(_searched_rival, sibling))
    except Exception:
        return None


def _searched_rival(sibling: Job) -> Rival | None:
    try:
        solution = solve(EarthworkByStep(with_surveys_placed(sibling))).solution
    except InputError:
        return None
    return Rival(solution.profile, solution.spans)
