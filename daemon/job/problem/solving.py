"""Finds a job's profile, at a step that measures it well."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gradeline.daemon.cache.stages import last_hint, leave_hint, recalled
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.earthwork import JobEarthwork
from gradeline.daemon.job.problem.no_profile import no_profile_error
from gradeline.daemon.job.problem.place_check import check_places
from gradeline.daemon.job.problem.profile_problem import problem_of, to_minimise, to_the_ends
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.formats.errors import InputError
from gradeline.formats.wording import Wording
from gradeline.solver.api import Explanation, ProfileProblem, Solution, explain, optimise, sketch
from gradeline.solver.model.results import Conflict, NotFound

_MOST_SEARCHES = 3  # each on closer sections than the last; one is usual


class Solved(NamedTuple):
    laid: JobEarthwork
    priced: ProfileProblem  # with the settings' prices, whatever the objective
    problem: ProfileProblem  # the one that was minimised
    solution: Solution


def solve(earthworks: EarthworkByStep) -> Solved:
    """Raises an InputError if there is no profile."""
    check_places(earthworks.job)
    return _solved_at_chosen_step(earthworks) if earthworks.is_chosen else _solve_on(earthworks.job, earthworks.first)


def _solve_on(job: Job, laid: JobEarthwork) -> Solved:
    priced = problem_of(job, laid.earthwork)
    problem = to_minimise(job, priced)
    search = _cheapest_over_its_life if _weighs_traffic(problem) else _cheapest
    return Solved(laid, priced, problem, search(problem, job))


def explainer_of(problem: ProfileProblem) -> Callable[..., Explanation]:
    """`explain`, or what takes its place where the search weighed the traffic."""
    if not _weighs_traffic(problem):
        return explain
    from gradeline.solver.traffic import explain_whole_life

    return explain_whole_life


def _weighs_traffic(problem: ProfileProblem) -> bool:
    """By the term's name, so that only a job with traffic loads its code."""
    return any(term.name == "operation" for term in problem.terms)


def _cheapest(problem: ProfileProblem, job: Job) -> Solution:
    return recalled("profile", problem, lambda: _optimise_from_last(problem, job))


def _cheapest_over_its_life(problem: ProfileProblem, job: Job) -> Solution:
    from gradeline.daemon.job.problem.traffic import for_whole_life
    from gradeline.solver.traffic import with_stand_in

    own = job.alignment.profile
    return for_whole_life(
        problem, _cheapest(with_stand_in(problem, None), job), own and to_the_ends(own, job.alignment)
    )


def _solved_at_chosen_step(earthworks: EarthworkByStep) -> Solved:
    """Chooses the step by a sketch. The search is run again only if its own profile then needs closer sections."""
    job, solved = earthworks.job, None
    try:
        laid: JobEarthwork | None = earthworks.for_sketch(sketch(problem_of(job, earthworks.first.earthwork)))
    except Conflict as error:
        raise no_profile_error(error, job.alignment.stationing) from None
    for _ in range(_MOST_SEARCHES):
        if laid is None:
            break
        try:
            solved = _solve_on(job, laid)
        except InputError as error:
            if laid is earthworks.first:
                raise
            return _with_step_warning(solved or _solve_on(job, earthworks.first), job, laid.step, error)
        laid = earthworks.closer_for(laid, solved.solution.profile, solved.solution.spans)
    assert solved is not None, "a sketch always gives a step"
    return solved


def _with_step_warning(solved: Solved, job: Job, step: float, error: InputError) -> Solved:
    """Adds a warning that there is no profile at a closer `step`, at which the limits on heights meet more ground."""
    apart = Wording(job.alignment.stationing).length(step, 2)
    warning = f"The volumes need sections {apart} apart, but those gave no profile. {error.cause}"
    return solved._replace(laid=replace(solved.laid, warnings=[*solved.laid.warnings, warning]))


def _optimise_from_last(problem: ProfileProblem, job: Job) -> Solution:
    """Starts the descent from the active set of this job's last run, if there was one."""
    restart = last_hint()
    try:
        solution = optimise(problem, restart)
    except (Conflict, NotFound) as error:
        raise no_profile_error(error, job.alignment.stationing) from None
    start = "from nothing" if restart is None else "from its last active set"
    leave_hint(solution.restart, f"the descent took {solution.steps:,} steps {start}")
    return solution
