"""A job's traffic: the search for the least whole-life cost, the runs that are reported, and their warnings."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gradeline.daemon.cache.stages import announce, recalled
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.vehicles import operation_cost
from gradeline.formats.wording import WAYS, Wording, stretches
from gradeline.formats.write.design import Design
from gradeline.formats.write.traffic_study import ProfileLife, TrafficStudy
from gradeline.solver.api import Appraisal, ProfileProblem, Rival, Solution, appraise, no_dearer_than
from gradeline.solver.model.profile import Profile
from gradeline.solver.traffic import (
    KMH,
    TONNE,
    OperationCost,
    RoundTrip,
    WholeLifeSolution,
    drive,
    optimise_whole_life,
    with_stand_in,
)

_EARTHWORK_CARBON = 3.8  # kilograms for a cubic metre, from about 1.4 litres of diesel
_GREAT_LOSS = 15 * KMH  # of a lorry's speed, at which a climbing lane is usually considered
_NEAR_A_STALL = 10 * KMH


def for_whole_life(problem: ProfileProblem, cheapest: Solution, own: Profile | None) -> Solution:
    """The input's `own` profile is a start for each search, but only the simulation can say whether it is better."""
    solution = recalled(
        "profile", problem, lambda: optimise_whole_life(problem, cheapest, partial(announce, "profile"))
    )
    if own and own.stations[[0, -1]].tolist() == [problem.rules.start, problem.rules.end]:
        return no_dearer_than(problem, solution, [Rival(own, ())])
    return solution


def with_traffic(job: Job, design: Design, priced: ProfileProblem, solution: Solution) -> Design:
    term = operation_cost(job)
    ours, cheapest = _whole_life(job, term, design.ours), None
    theirs = _whole_life(job, term, design.theirs) if design.theirs else None
    if isinstance(solution, WholeLifeSolution):
        found = solution.cheapest_to_build
        cheapest = _whole_life(job, term, appraise(found.profile, with_stand_in(priced, None).with_spans(found.spans)))
    study = TrafficStudy(ours, cheapest, theirs, _kinds_without_carbon(job, design.ours))
    words = Wording(job.alignment.stationing)
    of_runs = (one for trip in ours.operation.trips for one in _run_warnings(term, design.ours.profile, trip, words))
    return replace(design, traffic=study, warnings=(*design.warnings, *_price_warnings(job, term, design), *of_runs))


def _whole_life(job: Job, term: OperationCost, built: Appraisal) -> ProfileLife:
    building = sum(line.cost for line in built.costs if line.name != term.name) if built.allocation else None
    return ProfileLife(building, _building_carbon(job, built), term.operation(built.profile))


def _building_carbon(job: Job, built: Appraisal) -> float:
    """All soil that is dug counts once: the cut, and the borrow."""
    given, cut = job.settings.table("traffic"), built.quantities.cut
    borrow = max(built.quantities.fill - cut, 0.0)
    if built.allocation and built.haul_schedule:
        uses = zip(built.allocation.uses, built.haul_schedule.volumes.tolist(), strict=True)
        borrow = sum(volume for use, volume in uses if use.kind == "borrow")
    spans = sum((span.end - span.start) * given.get(f"{span.type.kind}_carbon", 0.0) for span, _ in built.spans)
    return float((cut + borrow) * given.get("earthwork_carbon", _EARTHWORK_CARBON) + TONNE * spans)


def _kinds_without_carbon(job: Job, built: Appraisal) -> tuple[str, ...]:
    kinds = dict.fromkeys(span.type.kind for span, _ in built.spans)
    return tuple(kind for kind in kinds if job.settings[f"traffic.{kind}_carbon"] is None)


def _price_warnings(job: Job, term: OperationCost, design: Design) -> Iterator[str]:
    traffic = term.traffic
    if not traffic.is_priced:
        if any(one.per_day for one in traffic.vehicles):
            yield "The traffic has no prices, so the search took no account of it. Set energy_price under [traffic]."
        return
    if design.allocation is None:
        yield "Earthwork has no prices, so the search could not weigh the traffic against it. Set them under [prices]."
    elif job.settings["objective"] != "cost":
        yield 'objective is "volume", so the search took no account of the traffic.'
    if not all(job.settings.is_written(f"traffic.{key}") for key in ("years", "discount")):
        life = f"{traffic.years} years at a discount of {100 * traffic.discount:g}%"
        yield f"The traffic was priced over {life}. Set years and discount under [traffic] to confirm or change that."


def _run_warnings(term: OperationCost, profile: Profile, trip: RoundTrip, words: Wording) -> Iterator[str]:
    """Each is for a driver who uses full power. Speed that is lost on the level too is not the profile's doing."""
    vehicle = trip.vehicle
    who, level = f'The {vehicle.kind} "{vehicle.name}"', term.route.course(vehicle, profile).levelled()
    for way, label, run, course in zip((1, -1), WAYS, trip[1:], (level, level.reversed()), strict=True):
        stations, speeds = run.stations[::way], run.full_power_speeds[::way]
        if run.stalled.any():
            yield (
                f"{who} stalls going {label}, at {stretches(words, stations, np.append(False, run.stalled)[::way])}. "
                "Its figures there are for help at a crawl. Lower max_grade there, or give it more pull or less mass."
            )
            continue
        losses = drive(replace(vehicle, coasting=0.0), course).speeds[::way] - speeds
        if vehicle.kind == "lorry":
            slow, what = losses >= _GREAT_LOSS, f"loses {_GREAT_LOSS / KMH:.0f} km/h or more"
            mend = "Consider a climbing lane."
        else:
            slow, what = (losses >= _GREAT_LOSS) & (speeds < _NEAR_A_STALL), "nearly stalls"
            mend = "Consider a lower max_grade there."
        if slow.any():
            least = f"{speeds[np.where(slow, losses, 0).argmax()] / KMH:.0f} km/h"
            yield f"{who} {what} going {label}, at {stretches(words, stations, slow)}, and slows to {least}. {mend}"
