"""One job, from what was read to what will be written."""

from gradeline.daemon.brief import no_profile
from gradeline.daemon.brief.assemble import assemble, brief_of
from gradeline.daemon.brief.earthwork import lay_earthwork, step_of
from gradeline.daemon.cache.stages import announce, last_hint, leave_hint, recalled
from gradeline.daemon.jobs.finding import Work
from gradeline.formats.design import Design
from gradeline.solver.profile.conflicts import Conflict, NotFound
from gradeline.solver.solve import Brief, Solution, solve


def design(work: Work) -> Design:
    """Pair, cut sections, optimise, audit. Raises a Problem in place of any profile that may not be published."""
    step = step_of(work.settings, work.alignment.stationing.unit)
    laid = lay_earthwork(work, step)
    brief = brief_of(work, laid.earthwork)
    try:
        solution = recalled("profile", brief, lambda: _solve_from_last(brief))
    except (Conflict, NotFound) as error:
        raise no_profile.explained(error, brief.rules, work.alignment.stationing) from None
    announce("audit")
    return assemble(work, laid, brief, solution, lambda: lay_earthwork(work, step / 2, between_rows=True))


def _solve_from_last(brief: Brief) -> Solution:
    restart = last_hint()
    solution = solve(brief, restart)
    start = "from nothing" if restart is None else "from its last active set"
    leave_hint(solution.restart, f"the descent took {solution.steps:,} steps {start}")
    return solution
