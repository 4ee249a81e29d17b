"""What the descent minimises: the stations' costs, carried to the nodes by the chain rule."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats, Ints, kernel
from gradeline.solver.earthwork.band import Costs, smooth
from gradeline.solver.profile.line import Profile


class Reading(NamedTuple):
    """The level at place p is the sum over d of weight[p, d]·z[first[p] + d]."""

    first: Ints
    weight: Floats


class Objective(NamedTuple):
    """Station costs, and an augmented Lagrangian for the controls that lie between nodes or on curves."""

    costs: Costs
    stations: Reading
    controls: Reading
    low: Floats
    high: Floats
    pull: Floats  # each control's multiplier
    penalty: float  # the price of a metre of miss
    softness: float = 0.1  # metres of miss over which a control's pull grows to the full penalty


def reading(profile: Profile, places: Floats) -> Reading:
    """With stations and curve lengths held, a finished level is linear in three neighbouring PVIs' levels."""
    weight, first = np.zeros((len(places), 3)), profile.elements_at(places)
    _weigh(profile.stations, profile.curves, places, first, weight)
    return Reading(first, weight)


@kernel
def _weigh(stations: Floats, curves: Floats, places: Floats, first: Ints, weight: Floats) -> None:
    for p in range(len(places)):
        element = first[p]
        share = (places[p] - stations[element]) / (stations[element + 1] - stations[element])
        pvi = element if places[p] - stations[element] < curves[element] / 2 else element + 1
        inside = curves[pvi] / 2 - abs(places[p] - stations[pvi])
        if inside > 0:
            first[p] = pvi - 1
            rounding = inside * inside / (2 * curves[pvi])
            weight[p, 0] = rounding / (stations[pvi] - stations[pvi - 1])
            weight[p, 2] = rounding / (stations[pvi + 1] - stations[pvi])
            weight[p, 1] = -weight[p, 0] - weight[p, 2]
        weight[p, element - first[p]] += 1 - share
        weight[p, element - first[p] + 1] += share


@kernel
def evaluate(objective: Objective, z: Floats, gradient: Floats, hessian: Floats) -> float:
    """Return the value, and write the gradient and a positive definite band of the Hessian.

    `z`, `gradient` and `hessian` have one spare row, which a reading on the last element touches with weight 0.
    """
    costs = objective.costs
    table, base, wall, per = costs.table, costs.base, costs.wall, 1 / costs.spacing
    stiffness = objective.penalty / objective.softness
    for i in range(len(z)):
        gradient[i], hessian[i, 0], hessian[i, 1], hessian[i, 2] = 0.0, 1e-9 * wall[len(wall) // 2], 0.0, 0.0
    total = 0.0
    for is_control in (False, True):
        first, weight = objective.controls if is_control else objective.stations
        for p in range(len(first)):
            i, a, b, c = first[p], weight[p, 0], weight[p, 1], weight[p, 2]
            level = a * z[i] + b * z[i + 1] + c * z[i + 2]
            if is_control:
                shifted = level + objective.pull[p] / stiffness
                miss = shifted - min(max(shifted, objective.low[p]), objective.high[p])
                soft = min(max(miss, -objective.softness), objective.softness)
                value, slope = stiffness * soft * (miss - soft / 2), stiffness * soft
                bend = stiffness if miss == soft != 0 else 0.0
            else:
                t = (level - base[p]) * per
                k = int(min(max(t + 0.5, 1.0), table.shape[1] - 2.0))
                value, slope, bend = smooth(table[p, k - 1], table[p, k], table[p, k + 1], t - k, wall[p] / per**2)
                slope, bend = slope * per, max(bend * per * per, 1e-3 * wall[p])
            total += value
            gradient[i] += a * slope
            hessian[i, 0] += a * a * bend
            if b != 0 or c != 0:
                gradient[i + 1] += b * slope
                gradient[i + 2] += c * slope
                hessian[i, 1] += a * b * bend
                hessian[i, 2] += a * c * bend
                hessian[i + 1, 0] += b * b * bend
                hessian[i + 1, 1] += b * c * bend
                hessian[i + 2, 0] += c * c * bend
    return total
