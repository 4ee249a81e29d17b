"""Turns a job's settings into the rules for its plan."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.earthwork import JobEarthwork
from gradeline.daemon.job.problem.keep_out import keep_outs
from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.formats.wording import Wording, listed
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.model.ranges import Range, common, merged
from gradeline.solver.model.rule_set import RuleSet
from gradeline.solver.plan_audit import TracedLine
from gradeline.solver.plan_search import GivenPlan

_HELD_MARGIN = 0.01  # metres of plan beyond each end of a held profile, whose stations are rounded
_GENERIC = "generic"  # the default preset
_USUAL_ARC = 0.15  # of the least radius: the least length of an arc, unless it is set or the given plan has a shorter
TURN_OFF = 'or set max_shift = "none" under [alignment."NAME".plan] to leave this line as it is.'


def plan_rules(job: Job, plan: Plan, laid: JobEarthwork, profile_rules: RuleSet) -> tuple[PlanRules, list[str]]:
    """The rules, and notes on what was held or assumed. Raises SettingsError if they cannot be used."""
    settings, given, words = job.settings, GivenPlan(plan), Wording(job.alignment.stationing)
    in_settings = settings.table("plan")
    if given.least_radius and settings["standard"].lower() == _GENERIC and not settings.is_written("plan.min_radius"):
        del in_settings["min_radius"]  # That preset knows less of the line's speed than its own curves tell.
    from_given = {
        "min_radius": given.least_radius,
        "min_transition_length": min(given.least_transition, in_settings.get("max_transition_length", math.inf)),
        "min_straight_length": given.least_straight,
    }
    if "min_radius" not in in_settings and from_given["min_radius"] is None:
        cause = "The plan may move, but min_radius is not set and the line has no curve to take it from."
        raise settings.values["plan.max_shift"].error(cause, f"Set min_radius under [plan], {TURN_OFF}")
    through = in_settings["through"].in_metres(job.alignment.stationing.unit) if "through" in in_settings else ()
    chosen: dict[str, Any] = from_given | in_settings | {"through": (*through, *_junction_points(job, plan))}
    from_given["min_arc_length"] = min(_USUAL_ARC * chosen["min_radius"], given.least_arc)
    chosen.setdefault("min_arc_length", from_given["min_arc_length"])
    for least, most in (("min_radius", "max_radius"), ("min_transition_length", "max_transition_length")):
        if chosen[least] > chosen.get(most, math.inf):
            raise settings.values[f"plan.{most}"].error(f"{most} is less than {least}.", "Correct one of them.")
    wanted = [*_held_by_settings(job, profile_rules), *_off_survey(laid)]
    held = given.held(common(wanted, [(plan.start_station, plan.end_station)]))
    spanned = merged([*laid.earthwork.bridges, *(one for kind in profile_rules.major_types for one in kind.required)])
    rules = PlanRules(plan, **chosen, held=held, keep_out=keep_outs(job), spanned=spanned)
    _check_points(job, rules, through)

    notes = [f"The curve from {_range(words, one[:2])} is held, since {one.reason}." for one in given.held_curves]
    if others := [one for one in held if one not in [curve[:2] for curve in given.held_curves]]:
        notes.append(
            f"The plan is held from {listed([_range(words, one) for one in others])}, on the given line. That takes in "
            "held zones, places with no survey, and any curve that they reach into."
        )
    if assumed := [f"{key} {words.length(value or 0)}" for key, value in from_given.items() if key not in in_settings]:
        notes.append(f"Limits that are not set under [plan] were taken from the given plan: {listed(assumed)}.")
    return rules, notes


def _range(words: Wording, one: Range) -> str:
    return f"{words.station(one[0], 2)} to {words.station(one[1], 2)}"


def _held_by_settings(job: Job, rules: RuleSet) -> Iterator[Range]:
    """An approved profile is approved on its own plan."""
    for hold in rules.holds:
        yield hold.start - _HELD_MARGIN, hold.end + _HELD_MARGIN
    yield from (zone.range for zone in listed_items(job.settings, "zone", job.alignment) if zone.given.get("hold_plan"))


def _junction_points(job: Job, plan: Plan) -> list[complex]:
    """The places at which other roads meet this one, less those at its ends, which never move."""
    first, last = plan.start_station + _HELD_MARGIN, plan.end_station - _HELD_MARGIN
    stations = [arm.station for _, arm in (job.network.own_arms if job.network else ()) if first < arm.station < last]
    return list(plan.locate(np.array(stations))[0].tolist())


def _off_survey(laid: JobEarthwork) -> Iterator[Range]:
    """Where the given line has no ground of its own, nothing can be said for another."""
    ground = laid.earthwork.ground
    yield from laid.earthwork.unsurveyed
    for k in np.flatnonzero(ground.moved).tolist():
        yield float(ground.stations[k] - abs(ground.moved[k])), float(ground.stations[k] + abs(ground.moved[k]))


def _check_points(job: Job, rules: PlanRules, through: tuple[complex, ...]) -> None:
    if not through:
        return
    points, words = np.array(through), Wording(job.alignment.stationing)
    away = np.abs(TracedLine(rules.given).project(points).offsets)
    if away.max() > rules.max_shift:
        cause = (
            f"Point {away.argmax() + 1} of through is {words.length(away.max())} from the line, outside the corridor."
        )
        raise job.settings.values["plan.through"].error(cause, "Give its easting first, or raise max_shift.")
