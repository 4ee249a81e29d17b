"""One job, from what was read to what will be written."""

from dataclasses import replace

from gradeline.daemon.brief import no_profile
from gradeline.daemon.brief.assemble import assemble, brief_of
from gradeline.daemon.brief.earthwork import lay_earthwork
from gradeline.daemon.brief.soils import market_of
from gradeline.daemon.cache.stages import announce, last_hint, leave_hint, meanwhile, recalled
from gradeline.daemon.jobs.finding import Work
from gradeline.formats.design import Design
from gradeline.formats.write import DRAWINGS, REPORTS, render
from gradeline.solver.profile.conflicts import Conflict, NotFound
from gradeline.solver.solve import Brief, Solution, explain, solve


def make(work: Work) -> tuple[Design, dict[str, bytes]]:
    """Cut sections, optimise, explain, audit, render. Raises a Problem in place of a profile not fit to publish."""
    laid = lay_earthwork(work)
    market = market_of(work, laid.earthwork)
    brief = brief_of(work, laid.earthwork, market)
    solution = recalled("profile", brief, lambda: _solve_from_last(brief, work))
    asked = work.settings["explain.lower_bound"], work.settings["explain.rule_costs"]
    explanation = meanwhile("explanation", (brief, asked), explain, brief, solution, *asked)
    announce("audit")
    design = assemble(work, laid, brief, market, solution)
    announce("outputs")
    drawings = render(design, DRAWINGS)
    design = replace(design, **explanation()._asdict())
    return design, drawings | render(design, REPORTS)


def _solve_from_last(brief: Brief, work: Work) -> Solution:
    restart = last_hint()
    try:
        solution = solve(brief, restart)
    except (Conflict, NotFound) as error:
        raise no_profile.explained(error, work.alignment.stationing) from None
    start = "from nothing" if restart is None else "from its last active set"
    leave_hint(solution.restart, f"the descent took {solution.steps:,} steps {start}")
    return solution
