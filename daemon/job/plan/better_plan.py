"""Seeks a better plan for a job. Each plan that the search offers is run as a whole job, and audited."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gradeline.daemon.cache.stages import recalled
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.give_way import NetworkProfiles
from gradeline.daemon.job.junctions.rules import level_tie
from gradeline.daemon.job.plan.change import SearchStart, has_cross_slopes, with_plan_change
from gradeline.daemon.job.plan.moved_job import JobMover, without_keep_outs
from gradeline.daemon.job.plan.plan_rules import TURN_OFF, plan_rules
from gradeline.daemon.job.plan.trials import PlanTrials
from gradeline.daemon.job.problem.place_check import check_places
from gradeline.daemon.job.problem.profile_problem import problem_of
from gradeline.daemon.job.problem.revision import profile_to_revise
from gradeline.daemon.job.problem.solving import Solved, solve
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.daemon.job.problem.superelevation import superelevation_source
from gradeline.daemon.job.solved_job import SolvedJob, on_given_plan
from gradeline.daemon.job.ties import LEVEL_DECIMALS
from gradeline.daemon.messages import PLANNING
from gradeline.formats.errors import InputError
from gradeline.formats.wording import Wording
from gradeline.formats.write.plan_change import PlanChange, Totals
from gradeline.solver.api import Appraisal, appraise
from gradeline.solver.model.plan_rules import MovedPlan, PlanRules
from gradeline.solver.model.results import Check
from gradeline.solver.plan_audit import Footprint, audit_plan

_MOST_TRIED = 5  # plans that are run as whole jobs
_NOISE = 0.002  # of the cost that a profile can change; a smaller saving is the profile search's luck
_MOST_NAMED = 3  # broken limits in a message


def on_a_better_plan(job: Job) -> SolvedJob:
    """The job on the better plan, or on the given one if that is valid and nothing better is found.

    Raises an InputError if the plan cannot be moved, or if no valid plan with a valid profile is found.
    """
    job = replace(job, moves_plan=False)
    given, fault = _try_given_plan(job)
    mover = _mover(job, given)
    plan = job.alignment.plan
    assert plan is not None, "only a job with a plan has one that moves it"
    rules, notes = plan_rules(mover.job, plan, mover.laid, mover.rules)
    # The given job's own audit has checked its earthwork against the keep-outs.
    breaks = tuple(check for check in audit_plan(plan, rules) if not check.passed)
    before = _totals(given.solved) if given else None
    search_start = SearchStart(mover, rules, tuple(notes), before, breaks)

    trials = PlanTrials(mover, rules, given.solved.solution if given else None)
    plans, nearest_miss = recalled(PLANNING, job.fingerprint, trials.plans)
    faults = [_no_valid_plan(job, audit_plan(nearest_miss.plan, rules))] if nearest_miss else []
    neighbours = given.tied.profiles if given else NetworkProfiles()
    for tried in _audited_plans(mover, rules, plans[:_MOST_TRIED], neighbours, faults):
        after = _totals(tried.job.solved)
        if not before or breaks or after.objective < before.objective - _NOISE * _at_stake(before):
            return replace(
                tried.job, with_plan_change=partial(with_plan_change, search_start, after, tried.checks, tried.to)
            )
    if given and before and not breaks:
        checks = audit_plan(plan, rules)
        if faults:
            search_start = replace(search_start, notes=(*notes, f"A plan was set aside. {faults[0].cause}"))
        return replace(given, with_plan_change=partial(with_plan_change, search_start, before, checks, None))
    raise (faults or [fault or _no_valid_plan(job, list(breaks))])[0]


@dataclass(frozen=True, eq=False)
class _AuditedPlan:
    to: MovedPlan
    job: SolvedJob
    checks: list[Check]


def _try_given_plan(job: Job) -> tuple[SolvedJob, None] | tuple[None, InputError]:
    """A plan that has no profile, or runs through a keep-out, may yet be moved to one that is valid."""
    check_places(job)
    try:
        return on_given_plan(job), None
    except InputError as fault:
        if job.network and any(junction.tied for junction in job.network.junctions):
            raise  # The levels at its junctions are not known.
        return None, fault


def _mover(job: Job, given: SolvedJob | None) -> JobMover:
    """Raises an InputError if the job has something that holds for the given plan alone."""
    if given:
        job = _with_junction_levels(given)
    bare = without_keep_outs(job)
    laid, setting = EarthworkByStep(bare).first, job.settings.values["plan.max_shift"]
    if not laid.surfaces:
        cause = f"The plan cannot be moved, since its ground is {laid.ground}, which holds for the given line alone."
        raise setting.error(cause, f"Add a survey of the corridor, {TURN_OFF}")
    if laid.earthwork.roadway.superelevation and not _follows_the_plan(job):
        cause = "The plan cannot be moved, since its superelevation or cant is given by station, for the given bends."
        raise setting.error(cause, f'Under [superelevation] set only a speed, or source = "none"; {TURN_OFF}')
    if job.settings["prices.revision"] and profile_to_revise(job):
        cause = "The plan cannot be moved while revision has a price, since a new plan has no profile to revise."
        raise setting.error(cause, f"Remove that price, {TURN_OFF}")
    return JobMover(job, laid, problem_of(bare, laid.earthwork).rules)


def _follows_the_plan(job: Job) -> bool:
    """Whether the job's superelevation and widening are worked out from its plan, whatever that is."""
    source = superelevation_source(job.settings)
    return source in ("speed", "none") or (source is None and not has_cross_slopes(job))


def on_its_plan(job: Job, change: PlanChange) -> Job:
    """The job for which a design with this change was made, but for its junctions."""
    job = replace(job, moves_plan=False)
    return _mover(job, None).moved_with_landxml(change.moved) if change.moved else job


def _with_junction_levels(given: SolvedJob) -> Job:
    """The roads that are tied to this one keep their profiles, so it must keep its levels where it meets them."""
    job, profile = given.tied.job, given.solved.solution.profile
    if (network := job.network) is None:
        return job
    # A second control on a level that is already fixed would differ from it by rounding, and the two would conflict.
    ties, rules = job.ties, given.solved.priced.rules
    fixed = {one.station for one in rules.controls if one in ties.controls or one.low == one.high}
    for junction, arm in network.own_arms:
        is_held = any(hold.start <= arm.station <= hold.end for hold in rules.holds)
        if junction.tied and arm.station not in fixed and not is_held:
            level = round(float(profile.level_at(np.array([arm.station]))[0]), LEVEL_DECIMALS)
            ties += level_tie(network, junction, arm, level)
    return replace(job, ties=ties)


def _audited_plans(
    mover: JobMover, rules: PlanRules, plans: list[MovedPlan], profiles: NetworkProfiles, faults: list[InputError]
) -> Iterator[_AuditedPlan]:
    """Yields each plan that has a profile and passes the audit. Why any other failed is added to `faults`."""
    for to in plans:
        moved = mover.moved_with_landxml(to)
        try:
            earthworks = EarthworkByStep(moved)
            solved = solve(earthworks)
        except InputError as fault:
            faults.append(replace(fault, cause=f"On the best plan found, whose stations these are: {fault.cause}"))
            continue
        footprint = Footprint(solved.laid.earthwork.stations, _appraised(solved).quantities.extent)
        checks = [*audit_plan(to.plan, rules, footprint), _on_survey(solved, mover)]
        if all(check.passed for check in checks):
            # What stands for the input's profile on the moved plan is no design, and must not be reported as one.
            bare = replace(moved, alignment=replace(moved.alignment, profile=None))
            yield _AuditedPlan(
                to, SolvedJob(mover.with_junctions(bare, profiles, to), replace(earthworks, job=bare), solved), checks
            )
        else:
            faults.append(_no_valid_plan(moved, checks))


def _on_survey(solved: Solved, mover: JobMover) -> Check:
    """Checks that no section borrows its ground from further along the survey than one on the given plan does."""
    ground, given = solved.laid.earthwork.ground, mover.laid.earthwork
    moved = np.abs(ground.moved) * (solved.laid.earthwork.weights > 0)
    allowed = float(np.abs(given.ground.moved * (given.weights > 0)).max())
    if allowed:  # The new sections fall at other places in the same gap.
        allowed += mover.laid.step
    worst = int(moved.argmax())
    value, station = float(moved[worst]), float(ground.stations[worst])
    return Check("distance along to the survey", "length", "at most", allowed, value, station, value <= allowed)


def _appraised(solved: Solved) -> Appraisal:
    return appraise(solved.solution.profile, solved.priced.with_spans(solved.solution.spans))


def _totals(solved: Solved) -> Totals:
    found, rules = _appraised(solved), solved.priced.rules
    cut, fill = found.quantities.cut, found.quantities.fill
    costs = {line.name: float(line.cost) for line in found.costs}
    is_priced = solved.problem is solved.priced
    return Totals(rules.end - rules.start, cut, fill, costs, float(found.cost) if is_priced else cut + fill)


def _at_stake(totals: Totals) -> float:
    """The part of the objective that a profile can change, which is all but the cost of length."""
    return min(totals.objective, abs(totals.objective - totals.costs.get("length", 0.0)))


def _no_valid_plan(job: Job, checks: list[Check]) -> InputError:
    words = Wording(job.alignment.stationing)
    broken = [words.breach(check) for check in checks if not check.passed][:_MOST_NAMED]
    nearest = (
        f"The nearest breaks {'; '.join(broken)}." if broken else "The nearest leaves the survey, or a zone no room."
    )
    return InputError(
        f"No plan was found that keeps the limits under [plan], which does not prove that there is none. {nearest}",
        f"Ease those limits, raise max_shift, {TURN_OFF}",
    )
