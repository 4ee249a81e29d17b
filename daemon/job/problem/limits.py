"""The limits along a line: the general ones, each replaced inside any zone that sets its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from gradeline.daemon.job.problem.listed_items import ListedItem
from gradeline.daemon.job.problem.scopes import EXPORT_ROUNDING, Scope, ScopedValue, Scopes
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.rule_keys import ROUND, is_zonal
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import STATION_DECIMALS, Alignment
from gradeline.formats.wording import Wording
from gradeline.solver.model.constraints import (
    CurveOptionalUpTo,
    GradeAtEnd,
    GradeWithin,
)
from gradeline.solver.model.ranges import Range, common, merged, without
from gradeline.solver.model.rule_set import Limit
from gradeline.solver.rules import RULES, rule_of

NO_PVI_IN = "no PVI or curve in "  # with a zone's name, the label of its limit
_CURVATURE_DECIMALS = 8  # Curves whose radii differ only by rounding share one limit.


def limits_of(
    settings: Settings,
    alignment: Alignment,
    zones: Sequence[ListedItem],
    held: Sequence[Range],
    unsurveyed: Sequence[Range] = (),
) -> list[Limit]:
    """The limits of every rule that is set, and those that follow from the plan and from the kinds of zone."""
    general, whole = settings.table("limits"), (alignment.start, alignment.end)
    if not settings.is_written("limits.min_element_length"):  # A preset must not rule out a short line.
        general["min_element_length"] = min(general["min_element_length"], alignment.end - alignment.start)
    general |= {ROUND + name: step for name, step in settings.table("rounding").items()}
    scopes = Scopes(
        [Scope(general, whole, ""), *(Scope(zone.given, zone.range, f" in {zone.name}") for zone in zones)],
        held,
        bridges=[zone.range for zone in zones if zone.given.get("kind") == "bridge"],
        unsurveyed=unsurveyed,
    )
    # A rule that others override is read through those others. Permissions come after the rules that they relax.
    overridden = {rule.overrides for rule in RULES.values()}
    rules = [rule for rule in RULES.values() if is_zonal(rule) and rule.key not in overridden]
    rules.sort(key=lambda rule: rule.adds(CurveOptionalUpTo))

    ruling = _both_ways([limit for rule in rules if rule.adds(GradeWithin) for limit in scopes.limits(rule)])
    limits = [*ruling, *_compensated(ruling, list(scopes.settings("curve_compensation")), alignment)]
    limits += [
        limit for rule in rules if not (rule.adds(GradeWithin) or rule.is_nested) for limit in scopes.limits(rule)
    ]
    words = Wording(alignment.stationing)
    limits += [limit for rule in rules if rule.is_nested for limit in scopes.nested_limits(rule, words)]
    limits += scopes.rounding(alignment)
    for one in scopes.settings("no_pvi_on_transitions"):
        if one.value:
            limits.append(Limit("no_pvi", 0, common(_transitions(alignment), one.ranges), one.label))
    for zone in zones:
        limits += _limits_by_kind(zone, general, without([zone.range], held))
    return [limit for limit in (*limits, *_end_grades(general, alignment)) if limit.ranges]


def has_least_length(settings: Settings) -> bool:
    """Whether a rule for the whole line keeps PVIs apart."""
    return any(settings[f"limits.min_{name}_length"] for name in ("element", "curve", "tangent"))


def _both_ways(limits: list[Limit]) -> list[Limit]:
    """Where one setting stands for both directions, the two limits that it gave become one."""
    result: dict[tuple[str, float, tuple[Range, ...]], Limit] = {}
    for limit in limits:
        same = limit.label, limit.value, limit.ranges
        twin = same in result and result[same].key != limit.key
        result[same] = replace(limit, key=rule_of(limit).overrides or limit.key) if twin else limit
    return list(result.values())


def _plan_ranges(alignment: Alignment) -> Iterator[tuple[Range, float, float]]:
    """Each plan element's range, and its curvature at each end."""
    station = alignment.start
    for element in alignment.plan.elements if alignment.plan else ():
        start, end = (round(one, STATION_DECIMALS) for one in (station, station + element.length))
        yield (start, end), element.start_curvature, element.end_curvature
        station += element.length


def _transitions(alignment: Alignment) -> list[Range]:
    return [one for one, first, last in _plan_ranges(alignment) if first != last]


def _compensated(ruling: list[Limit], compensations: list[ScopedValue], alignment: Alignment) -> Iterator[Limit]:
    """The ruling grades, reduced on each curve in plan. A transition counts with its mean curvature."""
    curves: dict[float, list[Range]] = {}
    for one, first, last in _plan_ranges(alignment):
        if curvature := round((abs(first) + abs(last)) / 2, _CURVATURE_DECIMALS):
            curves.setdefault(curvature, []).append(one)
    words = Wording(alignment.stationing)
    for limit, compensation in product(ruling, [one for one in compensations if one.value]):
        for curvature, ranges in sorted(curves.items()):
            label = f"{limit.label}, eased for a plan radius of {words.length(1 / curvature, 0)}"
            within = common(common(merged(ranges), limit.ranges), compensation.ranges)
            yield Limit(limit.key, max(limit.value - compensation.value * curvature, 0), within, label)


def _limits_by_kind(zone: ListedItem, general: dict[str, Any], ranges: tuple[Range, ...]) -> Iterator[Limit]:
    kind = zone.given.get("kind")
    if zone.given.get("no_pvi", kind == "bridge"):
        yield Limit("no_pvi", 0, ranges, NO_PVI_IN + zone.name)
    if kind in ("station", "platform") and "max_grade" not in zone.given:
        if (key := f"{kind}_max_grade") not in general:
            raise zone.error(
                f"is a {kind}, but {key} is not set.", "Set it under [limits], or give the zone a max_grade."
            )
        if general[key] < math.inf:
            yield Limit("max_grade", general[key], ranges, f"{key} in {zone.name}")


def _end_grades(general: dict[str, Any], alignment: Alignment) -> Iterator[Limit]:
    for rule in RULES.values():
        grade = general.get(rule.key, "none")
        if grade == "none" or not isinstance(at := rule.constraint(0.0), GradeAtEnd):
            continue
        station = alignment.start if at.end == "start" else alignment.end
        if grade == "design":
            if alignment.profile is None:
                raise no_profile_in_input(alignment, f'{rule.key} = "design"', "give the grade")
            # The profile may end a little beyond the line, and bend there.
            inside = np.array([station + (EXPORT_ROUNDING if at.end == "start" else -EXPORT_ROUNDING)])
            grade = float(alignment.profile.grades[alignment.profile.elements_at(inside)[0]])
        yield Limit(rule.key, grade, ((station, station),))


def no_profile_in_input(alignment: Alignment, what: str, otherwise: str) -> InputError:
    """The error for a setting that needs the input's own profile, with the reason for each that was left out."""
    if alignment.faulty_profiles:
        cause = f"{what}, but the input has no usable profile of its own. {' '.join(alignment.faulty_profiles)}"
        return InputError(cause, f"Mend that profile and export it again, or {otherwise}.")
    mend = f"Export the alignment with a profile that reaches both ends, or {otherwise}."
    return InputError(f"{what}, but the input has no usable profile of its own.", mend)
