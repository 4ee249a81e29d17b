"""Gathers what the outputs say about a search for a better plan."""

import cmath
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.plan.maps import corridor_edges, levels_at, reliefs
from gradeline.daemon.job.plan.moved_job import JobMover
from gradeline.daemon.job.plan.plan_job import plan_scenario
from gradeline.daemon.job.problem.dearer_land import land_areas
from gradeline.daemon.job.problem.warnings import first_breaches
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design, Setting
from gradeline.formats.write.plan_change import Bend, PlanChange, Totals
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.model.plan_rules import MovedPlan, PlanRules
from gradeline.solver.model.results import Check
from gradeline.solver.plan_audit import TracedLine
from gradeline.solver.plan_search import GivenPlan
from gradeline.solver.site import Terrain

_CROSS_SLOPES = re.compile(rb"<(\w+:)?(Cant|Superelevation)\b")
_SHIFTS = 1000  # along the line, for the chart
_WORTH_A_NOTE = 0.1  # share of the corridor's edge that is off the survey
_MOST_DEFLECTION = 3.0  # radians; the PI of a sharper bend is too far off to list


@dataclass(frozen=True, eq=False)
class SearchStart:
    """The job on the given plan, from which the search starts."""

    mover: JobMover
    rules: PlanRules
    notes: tuple[str, ...]
    before: Totals | None
    given_breaks: tuple[Check, ...]


def with_plan_change(
    search_start: SearchStart, after: Totals, checks: list[Check], to: MovedPlan | None, design: Design
) -> Design:
    """Adds to a design how its plan differs from the given one. `to` is None if it is on the given plan."""
    job, rules = search_start.mover.job, search_start.rules
    plan, given = to.plan if to else rules.given, TracedLine(rules.given)
    stations = np.linspace(plan.start_station, plan.end_station, _SHIFTS)
    edges, terrains = corridor_edges(given, rules.max_shift), [one.terrain for one in search_start.mover.laid.surfaces]
    change = PlanChange(
        scenario=job.settings.scenario,
        rules=rules,
        stationing=job.alignment.stationing,
        moved=to,
        before=search_start.before,
        after=after,
        given_breaks=search_start.given_breaks,
        checks=tuple(checks),
        bends=tuple(_bends(plan)),
        given_bends=len(list(_bends(rules.given))),
        corridor=edges,
        stations=stations,
        shifts=given.project(plan.locate(stations)[0]).offsets if to else np.zeros_like(stations),
        items=tuple(search_start.mover.items(to)) if to else (),
        dear_land=tuple(area for area, _ in land_areas(job)),
        reliefs=reliefs(rules, terrains),
        notes=(*search_start.notes, *_survey_notes(edges, terrains)),
    )
    design = replace(design, scenario=plan_scenario(job.settings.scenario), plan_change=change)
    warnings = (*_warnings(search_start, change, design), *design.warnings)
    if to is None:
        return replace(design, warnings=warnings)
    return replace(design, warnings=warnings, settings=tuple(_as_written(design.settings, search_start.mover)))


def has_cross_slopes(job: Job) -> bool:
    """Whether the input has cant or superelevation of its own."""
    return bool(_CROSS_SLOPES.search(job.alignment.source))


def _survey_notes(edges: Sequence[Points], terrains: Sequence[Terrain]) -> Iterator[str]:
    if edges and (share := np.isnan(levels_at(np.concatenate(edges), terrains)).mean()) > _WORTH_A_NOTE:
        yield f"The ground that was read stops short of {share:.0%} of the corridor's edge. The search kept within it."


def _as_written(listed: tuple[Setting, ...], mover: JobMover) -> Iterator[Setting]:
    """The moved job names its surfaces, which the user need not have done."""
    return (one for one in listed if one.key != "ground.surfaces" or mover.job.settings.is_written(one.key))


def _bends(plan: Plan) -> Iterator[Bend]:
    for run in (run for run in GivenPlan(plan).runs if not run.is_straight):
        first, turn = run.elements[0], sum(element.sweep for element in run.elements)
        ahead = cmath.rect(1, first.heading)
        chord = (run.elements[-1].end - first.start) / ahead
        point = (
            first.start + ahead * (chord.real - chord.imag / math.tan(turn)) if abs(turn) < _MOST_DEFLECTION else None
        )
        yield Bend(run.start, run.end, point, turn, run.radius, run.lengths[0], run.lengths[2])


def _warnings(search_start: SearchStart, change: PlanChange, design: Design) -> Iterator[str]:
    job, words = search_start.mover.job, Wording(change.stationing)
    if design.objective != "cost":
        yield "Cut plus fill was minimised, with no price for length, so a longer way round is free."
    elif not job.settings["prices.length"]:
        yield "No price is set for length, so a longer way round is free. Set length under [prices]."
    if broken := change.given_breaks:
        breaches = first_breaches(broken, words)
        yield plain(f"The given plan breaks limits that the new one keeps, so it may be cheaper: {breaches}.")
    if not change.is_moved:
        return
    yield from (f"On the given plan: {warning}" for warning in job.alignment.warnings)
    if change.items:
        yield (
            "Stations have changed. Before this plan is used as the input, give its controls, zones and the like the "
            'stations in the table "Stations that moved".'
        )
    if change.stationing.equations:
        yield "The new plan has no station equations. Its stations run on from its start."
    if has_cross_slopes(job):
        yield "The input's cant or superelevation belongs to the given plan, and was not carried over."
