"""One job, from what was read to what will be written."""

from gradeline.daemon import no_profile
from gradeline.daemon.assemble import assemble, brief_of
from gradeline.daemon.brief_earthwork import lay_earthwork, step_of
from gradeline.daemon.jobs import Work
from gradeline.formats.design import Design
from gradeline.solver.profile.conflicts import Conflict, NotFound
from gradeline.solver.solve import solve


def design(work: Work) -> Design:
    """Pair, cut sections, optimise, audit. Raises a Problem in place of any profile that may not be published."""
    step = step_of(work.settings)
    laid = lay_earthwork(work, step)
    brief = brief_of(work, laid.earthwork)
    try:
        solution = solve(brief)
    except (Conflict, NotFound) as error:
        raise no_profile.explained(error, brief.rules, work.alignment.stationing) from None
    return assemble(work, laid, brief, solution, lambda: lay_earthwork(work, step / 2))
