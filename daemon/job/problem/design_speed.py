"""The superelevation, cant and widening that a design speed asks of a plan's curves."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.daemon.job.problem.run_off import BankedCurve, increasing
from gradeline.formats.read.model import STRAIGHT_CURVATURE
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan

_GRAVITY = 127.0  # in the units that make V²/(127·R) a slope, with V in km/h and R in metres
_TAKEN_BY_SLOPE = 0.45  # of the sideways force; friction takes the rest
_LEAST_FORCE = 5 / _GRAVITY  # A gentler curve keeps the normal crown.
_TAKEN_BY_CANT = 2 / 3  # of the cant that would balance the force
_LEAST_CANT = 0.02  # metres; less is not laid
_CANT_RAMP = 400  # the length of a ramp for each unit of cant, where there is no transition
_ON_THE_STRAIGHT = 2 / 3  # of a run-off, where there is no transition
_LEAST_WIDENING = 0.1  # metres for a lane; less is not built
_WIDENING_TAPER = 20  # the length of a taper for each unit of widening, where there is no transition
_SHORTEST_TAPER = 30.0  # metres
_SAME_RADIUS = 1e-4  # Curvatures that differ by less than this share are those of one curve.
# By speed in km/h: the side friction that may be relied on, and the grade of a lane's edge against the centre line.
_SPEEDS = (48.3, 64.4, 80.5, 96.6, 112.7)
_FRICTIONS = (0.20, 0.16, 0.14, 0.12, 0.10)
_EDGE_GRADES = (0.0066, 0.0058, 0.0050, 0.0045, 0.0040)


class Bend(NamedTuple):
    """An arc, or the point where two transitions meet."""

    start: float
    end: float
    curvature: float  # positive to the left
    before: float  # the length of the transition that leads into it
    after: float


def bends_of(plan: Plan) -> list[Bend]:
    found: list[Bend] = []
    transitions = [0.0 if one.start_curvature == one.end_curvature else one.length for one in plan.elements]
    befores, afters = [0.0, *transitions[:-1]], [*transitions[1:], 0.0]
    for k, ((start, end), one) in enumerate(zip(pairwise(plan.joints), plan.elements, strict=True)):
        if not transitions[k]:
            bend = Bend(start, end, one.start_curvature, befores[k], afters[k])
        elif abs(one.end_curvature) > abs(one.start_curvature):
            bend = Bend(end, end, one.end_curvature, one.length, afters[k])
        else:
            bend = Bend(start, start, one.start_curvature, befores[k], one.length)
        if abs(bend.curvature) <= STRAIGHT_CURVATURE:
            continue
        last = found[-1] if found else None
        if last and last.end == bend.start and math.isclose(last.curvature, bend.curvature, rel_tol=_SAME_RADIUS):
            found[-1] = last._replace(end=bend.end, after=bend.after)
        else:
            found.append(bend)
    return found


def usual_edge_grade(speed: float) -> float:
    return float(np.interp(speed, _SPEEDS, _EDGE_GRADES))


def too_sharp(bends: list[Bend], speed: float, greatest: float) -> list[Bend]:
    """Those that need more friction than may be relied on, even at the greatest superelevation."""
    friction = float(np.interp(speed, _SPEEDS, _FRICTIONS))
    return [bend for bend in bends if _lateral_force(bend, speed) > greatest + friction]


def _lateral_force(bend: Bend, speed: float) -> float:
    """The sideways force on a vehicle, as a share of its weight."""
    return speed**2 * abs(bend.curvature) / _GRAVITY


def _ramps(bend: Bend, length: float) -> tuple[float, float, float, float]:
    """Where a change that needs this length begins, is complete, begins to go, and is gone.

    It fills a transition, and reaches back onto the straight if that is too short.
    """
    inside = min((1 - _ON_THE_STRAIGHT) * length, (bend.end - bend.start) / 2)
    first, last = bend.start + (0 if bend.before else inside), bend.end - (0 if bend.after else inside)
    return first - max(length, bend.before), first, last, last + max(length, bend.after)


def road_curves(
    bends: list[Bend], speed: float, greatest: float, crown: float, run_per_slope: float
) -> list[BankedCurve]:
    """`run_per_slope` is the length in which the lanes turn through a slope of 1: their width over the edge's grade."""
    bends = [bend for bend in bends if _lateral_force(bend, speed) >= _LEAST_FORCE and greatest > 0]
    curves = []
    for bend in bends:
        rate = min(max(_TAKEN_BY_SLOPE * _lateral_force(bend, speed), crown), greatest)
        level, first, last, again = _ramps(bend, run_per_slope * rate)
        before, after = (length * crown / rate for length in (first - level, again - last))
        rate = math.copysign(rate, -bend.curvature)
        curves.append(BankedCurve(level - before, level, first, last, again, again + after, rate))
    # A turn from one curve straight into the next takes the length that it lacks from their two arcs.
    for k, (one, other) in enumerate(pairwise(bends)):
        lacking = run_per_slope * abs(curves[k + 1].rate - curves[k].rate) - (
            curves[k + 1].full_begins - curves[k].full_ends
        )
        if lacking > 0:
            last = max(curves[k].full_ends - lacking / 2, (one.start + one.end) / 2)
            first = min(curves[k + 1].full_begins + lacking / 2, (other.start + other.end) / 2)
            curves[k], curves[k + 1] = curves[k]._replace(full_ends=last), curves[k + 1]._replace(full_begins=first)
    return curves


def track_cants(bends: list[Bend], speed: float, greatest: float, gauge: float) -> tuple[Floats, Floats]:
    """Stations, and the height of the left rail over the right one. `gauge` is between the rails' centres."""
    nodes: list[tuple[float, float]] = []
    for bend in bends:
        if (cant := min(_TAKEN_BY_CANT * gauge * _lateral_force(bend, speed), greatest)) >= _LEAST_CANT:
            ramp = _CANT_RAMP * cant if not (bend.before and bend.after) else 0.0
            begins, first, last, ends = _ramps(bend, ramp)
            cant = math.copysign(cant, -bend.curvature)
            entry = [(begins, 0.0)]
            if nodes and nodes[-1][0] > begins:  # The cant runs straight from the last curve's to this one's.
                nodes, entry = nodes[:-1], []
            nodes += [*entry, (first, cant), (last, cant), (ends, 0.0)]
    stations, cants = np.reshape(nodes, (-1, 2)).T
    return increasing(stations), cants


def lane_widening(bends: list[Bend], vehicle_length: float) -> tuple[Floats, Floats]:
    """Stations, and how far a vehicle's rear wheels run inside its front ones there."""
    shapes = list(_widenings(bends, vehicle_length))
    stations = np.unique([station for ramps, _ in shapes for station in ramps])
    widths = [np.interp(stations, increasing(np.array(ramps)), (0, width, width, 0)) for ramps, width in shapes]
    return stations, np.max([np.zeros_like(stations), *widths], axis=0)


def _widenings(bends: list[Bend], vehicle_length: float) -> Iterator[tuple[tuple[float, ...], float]]:
    for bend in bends:
        radius = 1 / abs(bend.curvature)
        if (width := radius - math.sqrt(max(radius**2 - vehicle_length**2, 0))) >= _LEAST_WIDENING:
            yield _ramps(bend, max(_WIDENING_TAPER * width, _SHORTEST_TAPER)), width
