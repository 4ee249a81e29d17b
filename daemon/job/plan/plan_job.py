"""Which jobs have a second one that seeks a better plan, and what that is called."""

from dataclasses import replace

from gradeline.daemon.job.inputs import Job
from gradeline.formats.errors import InputError
from gradeline.formats.text import same_name

PLAN = "plan"


def plan_scenario(scenario: str) -> str:
    """What stands after the alignment's name and an @."""
    return f"{scenario} @ {PLAN}" if scenario else PLAN


def plan_job(job: Job) -> Job | InputError | None:
    """The job that seeks a better plan for this one; or why it cannot be run; or None if none is asked for."""
    if not _asks_for_a_better_plan(job):
        return None
    if not job.settings.scenario and any(same_name(sibling.settings.scenario, PLAN) for sibling in job.siblings):
        cause = f'A scenario is named "{PLAN}", and so are the outputs for the better plan.'
        return job.settings.values["plan.max_shift"].error(cause, "Rename the scenario.")
    return replace(job, moves_plan=True)


def plan_job_name(job: Job) -> str:
    """The name of the job that seeks a better plan for this one, such as "Bypass @ plan", or "" if there is none."""
    if job.moves_plan or not _asks_for_a_better_plan(job):
        return ""
    return f"{job.alignment.name} @ {plan_scenario(job.settings.scenario)}"


def _asks_for_a_better_plan(job: Job) -> bool:
    """A scenario asks only if it sets something under [plan] itself, since each search is long."""
    settings, alignment = job.settings, job.alignment
    if not settings["plan.max_shift"] or alignment.plan is None or alignment.placeholder_plan:
        return False
    return not settings.scenario or any(key.startswith("plan.") for key in settings.scenario_keys)
