"""Chooses a round station and curve length for every PVI at once, by dynamic programming.

The layout's own rules are kept. For the rest, the line is moved as little as it can be.
"""

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.layout import curve_fences
from gradeline.solver.constraints.node_limits import greatest_changes
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.rounding.multiples import Rounding

_STATION_STEPS = np.array([0, -1, 1, -2, 2])  # steps from the nearest multiple that are tried
_CURVE_STEPS = np.array([0, -1, 1, -2, -3, -4])  # and from the next multiple up
_LOST_BEND = 10  # A metre of level that a shorter curve cannot bend by counts as this many, since other PVIs must move.
_BROKEN = 1e6  # the cost of each metre by which a rule on the layout is broken; other costs are in square metres


def round_layout(line: Profile, table: ConstraintTable, rounding: Rounding) -> Profile:
    """Its levels are only a start for the descent."""
    stations, curves = _options(line, table, rounding)
    own = _own_costs(line, table, rounding, stations, curves)
    shape = len(line.lengths), len(_STATION_STEPS), len(_STATION_STEPS)
    starts, ends = np.broadcast_to(stations[:-1, :, None], shape), np.broadcast_to(stations[1:, None, :], shape)
    along = table.over(starts.ravel(), ends.ravel())
    least = np.maximum(along.element_length, tol.SNAP_TO_EDGE).reshape(shape)
    tangents = along.tangent_length.reshape(shape)
    tangents[[0, -1]] = 0
    short, room = _beyond(least - (ends - starts)), ends - starts - tangents
    # A state is a PVI's station and curve. An element's arrays have those of its start, and then those of its end.
    best, came = own[0].ravel(), []
    for e in range(len(line.lengths)):
        overlap = (curves[e][None, :, None, None] + curves[e + 1]) / 2 - room[e][:, None, :, None]
        totals = best[:, None] + _BROKEN * (short[e][:, None, :, None] + _beyond(overlap)).reshape(len(best), -1)
        came.append(totals.argmin(axis=0))
        best = totals.min(axis=0) + own[e + 1].ravel()
    path = [int(best.argmin())]
    for before in reversed(came):
        path.append(int(before[path[-1]]))
    pvis, (station, curve) = np.arange(len(path)), np.divmod(path[::-1], len(_CURVE_STEPS))
    x, grades = stations[pvis, station], np.gradient(line.levels, line.stations)
    found = Profile(x, line.levels + grades * (x - line.stations), curves[pvis, curve])
    # Where two PVIs could not be kept apart, the first goes.
    is_apart = np.append(np.minimum.accumulate(x[::-1])[::-1][1:] > x[:-1], True) & (x > x[0])
    return found.only(np.append(0, np.flatnonzero(is_apart)))


def _options(line: Profile, table: ConstraintTable, rounding: Rounding) -> tuple[Floats, Floats]:
    """A row of stations and a row of curve lengths for each PVI. One that needs no rounding makes way for the other."""
    x, lengths = line.stations[:, None], line.curves[:, None]
    (step, origin), curve_step = rounding.steps("station", x), rounding.steps("curve_length", x)[0]
    nearest = origin + step * np.round((x - origin) / np.where(step > 0, step, 1))
    stations = np.where(step > 0, nearest + step * _STATION_STEPS, x + curve_step / 2 * _STATION_STEPS)
    above = curve_step * np.ceil(lengths / np.where(curve_step > 0, curve_step, 1) - tol.WHOLE)
    least = np.minimum(table.at(line.stations).curve_length[:, None], lengths)
    curves = np.where(
        curve_step > 0, above + curve_step * _CURVE_STEPS, np.maximum(lengths + step * _CURVE_STEPS, least)
    )
    is_held = table.further.kept(line)
    is_held[[0, -1]] = True
    stations[is_held], curves[is_held] = x[is_held], lengths[is_held]
    return stations, np.where((curves > tol.SAME_STATION) & (lengths > 0), curves, 0)


def _own_costs(line: Profile, table: ConstraintTable, rounding: Rounding, stations: Floats, curves: Floats) -> Floats:
    """For each PVI, station and curve length."""
    shape = *stations.shape, curves.shape[1]
    x, lengths = np.broadcast_to(stations[:, :, None], shape), np.broadcast_to(curves[:, None, :], shape)
    is_round = rounding.is_round("station", x, x) & rounding.is_round("curve_length", lengths, x)
    is_round |= table.further.kept(line)[:, None, None]
    violations = _violations(line, table, x, lengths) + np.where(is_round, 0, _BROKEN)
    costs = _squared_moves(line, table, x, lengths) + _BROKEN * violations
    costs[[0, -1]] = 0
    return np.asarray(costs)


def _squared_moves(line: Profile, table: ConstraintTable, x: Floats, lengths: Floats) -> Floats:
    """About how far the line moves in level, if each PVI takes these stations and curve lengths."""
    changes, was, was_long = (part[:, None, None] for part in (line.changes, line.stations, line.curves))
    # For a grade change of one, it moves by half of a change in station, and by an eighth of one in length.
    moves = ((x - was) / 2) ** 2 + ((lengths - was_long) / 8) ** 2
    allowed = greatest_changes(table.at(x.ravel()), lengths.ravel(), table.has_sight)
    down, up = (side.reshape(x.shape) for side in allowed)
    lost_bend = np.maximum(np.maximum(changes - up, -changes - down), 0) * np.median(line.lengths) / 4
    # The tiny term keeps a PVI that hardly bends where it was.
    return np.asarray((changes**2 + tol.ROUNDING) * moves + (_LOST_BEND * lost_bend) ** 2)


def _violations(line: Profile, table: ConstraintTable, x: Floats, lengths: Floats) -> Floats:
    """Of the rules on one PVI and its curve. A curve that passes a fence only limits a grade, so it counts for less."""
    grades = np.pad(line.grades, 1, mode="edge")[None].repeat(2, axis=0)
    ends = line.stations - line.curves / 2, line.stations + line.curves / 2
    back, ahead = (fence[:, None, None] for fence in curve_fences(table, *ends, grades[:, :-1], grades[:, 1:]))
    past_fence = _beyond(back - (x - lengths / 2)) + _beyond(x + lengths / 2 - ahead)
    trespass = _beyond(table.trespass(x.ravel(), lengths.ravel()).reshape(x.shape))
    too_short = np.where(lengths > 0, _beyond(table.at(x.ravel()).curve_length.reshape(x.shape) - lengths), 0)
    too_many = np.where(_enters_a_full_range(line, table, x), 1, 0)
    return np.asarray(trespass + too_short + too_many + past_fence / _LOST_BEND)


def _enters_a_full_range(line: Profile, table: ConstraintTable, stations: Floats) -> Flags:
    """Whether each station would bring its PVI into a range that has as many as its limit allows."""
    was, enters = line.stations[:, None, None], np.zeros(stations.shape, dtype=bool)
    for start, end, _ in table.further.most_pvis[table.further.pvis_over(line.stations) >= 0]:
        enters |= (start <= stations) & (stations <= end) & ((was < start) | (end < was))
    return enters


def _beyond(excess: Floats) -> Floats:
    """A violation counts a metre more than it is, so that a small one never beats none."""
    return np.where(excess > tol.LENGTH_MET, excess + 1, 0.0)
