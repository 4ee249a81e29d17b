"""One job, from what was read to what will be written."""

import math
from collections.abc import Callable
from dataclasses import replace

from gradeline.daemon.cache.stages import announce, meanwhile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.placing.surveys import with_surveys_placed
from gradeline.daemon.job.plan.plan_job import plan_job_name
from gradeline.daemon.job.problem.close_sections import with_close_sections
from gradeline.daemon.job.problem.solving import explainer_of
from gradeline.daemon.job.solved_job import SolvedJob, on_given_plan
from gradeline.daemon.job.unused import with_unused
from gradeline.daemon.messages import EXPLAINING
from gradeline.daemon.workspace.layout import REPORT, RESULT
from gradeline.formats.errors import InputError
from gradeline.formats.text import plain
from gradeline.formats.write.design import Design
from gradeline.formats.write.workspace.seal import sealed
from gradeline.formats.write.writers import DRAWINGS, REPORTS, Writers, render, render_extra
from gradeline.solver.api import Explanation
from gradeline.solver.model.results import LowerBound

PendingExplanation = Callable[[], Explanation] | None


def run_job(job: Job, may_explain: bool = True) -> tuple[Design, dict[str, bytes]]:
    """A job's design, and the bytes of each of its outputs. Raises an InputError in place of an unfit profile."""
    design, explanation = _audited_design(with_surveys_placed(job), may_explain)
    announce("outputs")
    drawings = render(design, DRAWINGS)  # In a daemon, another process works out the explanation meanwhile.
    design, reports = _explained(design, explanation, REPORTS)
    return design, sealed(drawings | reports, REPORT)


def design_job(job: Job) -> tuple[Design, bytes]:
    """A job's design and its result.json, for a caller who may never want the other outputs."""
    job = with_surveys_placed(job)
    design, explanation = _audited_design(job, may_explain=True)
    design, files = _explained(design, explanation, {RESULT: REPORTS[RESULT]})
    return _with_close_sections(job, design), files[RESULT]


def outputs_of(design: Design) -> dict[str, bytes]:
    """The outputs of a design from `design_job`. They are the same as `run_job` gives."""
    return sealed(render(design, DRAWINGS | REPORTS), REPORT)


def extras_of(design: Design, job: Job | None = None) -> tuple[dict[str, bytes], InputError | None]:
    """The extra outputs that can be made, and why one of the others cannot. A design from `run_job` needs its job."""
    files, failure = {}, None
    design = _with_close_sections(with_surveys_placed(job), design) if job else design
    for name in design.extras:
        announce("outputs")
        try:
            files[name] = render_extra(design, name)
        except Exception as error:
            described = InputError.of(error)
            failure = failure or replace(described, cause=f"{name} could not be made. {described.cause}")
    return files, failure


def _with_close_sections(job: Job, design: Design) -> Design:
    if design.plan_change and design.extras:
        from gradeline.daemon.job.plan.better_plan import on_its_plan

        job = on_its_plan(job, design.plan_change)
    return with_close_sections(job, design)


def _audited_design(job: Job, may_explain: bool) -> tuple[Design, PendingExplanation]:
    """Cuts the sections, optimises and audits. The explanation is only begun."""
    found = _on_a_better_plan(job) if job.moves_plan else on_given_plan(job)
    problem, solution = found.solved.problem, found.solved.solution
    asked = job.settings["explain.lower_bound"], job.settings["explain.rule_costs"], _asks_for_fewer_pvis(job)
    depends_on = problem, solution.profile, solution.spans, asked
    explain = explainer_of(problem)
    explanation = meanwhile(EXPLAINING, depends_on, explain, problem, solution, *asked) if may_explain else None
    announce("audit")
    return replace(with_unused(job, found.audited()), plan_job=plan_job_name(job)), explanation


def _on_a_better_plan(job: Job) -> SolvedJob:
    from gradeline.daemon.job.plan.better_plan import on_a_better_plan  # Most jobs need none of its libraries.

    return on_a_better_plan(job)


def _asks_for_fewer_pvis(job: Job) -> bool:
    """Unless it is set, what fewer PVIs would cost is worked out for those who price or limit them."""
    settings, asked = job.settings, job.settings["explain.fewer_pvis"]
    counted = settings["prices.pvi"] is not None or settings["limits.max_pvis"] not in (None, math.inf)
    return bool(counted and settings["explain.rule_costs"] if asked is None else asked)


def _explained(design: Design, explanation: PendingExplanation, writers: Writers) -> tuple[Design, dict[str, bytes]]:
    """Adds the explanation, and renders what shows it. A fault in either never costs the profile."""
    why = "Working them out crashed or overran the time limit. Please report this with the input."
    if explanation:
        try:
            explained = replace(design, **explanation()._asdict())
            announce("outputs")
            return explained, render(explained, writers)
        except Exception as error:
            why = str(InputError.of(error))
    warning = plain(f"The lower bound and the rules' costs are missing; the profile and its quantities stand. {why}")
    bare = replace(design, bound=LowerBound(None, "working it out failed"), warnings=(*design.warnings, warning))
    return bare, render(bare, writers)
