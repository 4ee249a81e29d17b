"""Drives one vehicle along one course.

The equation of motion is integrated by distance, in the kinetic energy of a unit of mass, v²/2. A run takes a few
milliseconds, which does not repay compiling it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.traffic.route import Course
from gradeline.solver.traffic.vehicles import CRAWL, Vehicle

_SPEED_SPACING = 0.02  # metres a second, in the table of accelerations
_SHORTEST_SUBSTEP = 0.25  # metres
# At a low speed the tractive effort changes within a step, so a substep has this many metres for each unit of v²/2.
_SUBSTEP = 0.2
_MOST_GIVEN_UP = 0.5  # share of a speed limit that coasting may lose
_LEAST_BRAKING = 1e-5  # share of its weight; a smaller force is rounding
_ROUNDING = 1e-6  # of kinetic energy


@dataclass(frozen=True, eq=False)
class Run:
    """One journey. The arrays are by node of its course, or by step, in the order of travel."""

    stations: Floats
    speeds: Floats
    full_power_speeds: Floats  # of a driver who never coasts
    limits: Floats  # by step
    short_of_power: Flags  # by step: whether full power leaves it slower than the limits and its brakes allow
    stalled: Flags  # by step; there it is taken to be helped on at a crawl, and the help's energy is counted
    surplus: Flags  # by step: whether it has energy to spare there, which it must brake away
    energy: float  # bought, less what is returned
    braked: float  # the work of all its brakes
    time: float


def drive(vehicle: Vehicle, course: Course) -> Run:
    """At the limit wherever its power allows, but coasting towards each place where it would have to brake."""
    motion = _Motion(vehicle, course)
    fastest, stalled = motion.at_full_power()
    needed = motion.least_needed(fastest) if vehicle.coasting else fastest
    kinetic = motion.coasting_above(needed, fastest) if vehicle.coasting else fastest
    speeds, lengths = np.sqrt(2 * kinetic), course.lengths
    means = np.sqrt(kinetic[:-1] + kinetic[1:])
    forces = vehicle.inertia * (np.diff(kinetic) / lengths + motion.drags) + vehicle.resistance_at(means)
    moving = float((2 * lengths / np.maximum(speeds[:-1] + speeds[1:], _SPEED_SPACING)).sum())
    return Run(
        stations=course.stations,
        speeds=speeds,
        full_power_speeds=np.sqrt(2 * fastest),
        limits=course.limits,
        short_of_power=fastest[1:] < motion.ceiling[1:],
        stalled=stalled,
        surplus=_ends_in_braking(kinetic[1:] > needed[1:] + _ROUNDING, forces < -vehicle.weight * _LEAST_BRAKING),
        energy=float(vehicle.energy_per_metre(forces, means) @ lengths),
        braked=float(np.maximum(-forces, 0) @ lengths),
        time=moving + vehicle.dwell * int(course.stops[1:-1].sum()),
    )


def _ends_in_braking(has_more_than_needed: Flags, brakes: Flags) -> Flags:
    """Spare speed either saves pulling later on, or is braked away. The step on which it ends tells which."""
    ends = np.flatnonzero(np.append(brakes | ~has_more_than_needed, True))
    return np.asarray(np.append(brakes, False)[ends[np.searchsorted(ends, np.arange(len(brakes)))]])


class _Motion:
    """The passes along a course. Each gives the kinetic energy of a unit of mass at every node."""

    def __init__(self, vehicle: Vehicle, course: Course) -> None:
        self._vehicle, self._course = vehicle, course
        climbs = course.rises + vehicle.curve_resistance * course.turns
        # By step, as a deceleration.
        self.drags = vehicle.weight * climbs / course.lengths / vehicle.inertia  # of grades and curves
        self._steps = list(zip(course.lengths.tolist(), self.drags.tolist(), strict=True))
        padded = np.pad(course.limits, 1, mode="edge")
        self._limits = np.where(course.stops, 0.0, np.minimum(padded[:-1], padded[1:]))
        speeds = np.arange(0, max(vehicle.speed, CRAWL) + 3 * _SPEED_SPACING, _SPEED_SPACING)
        spare = (vehicle.effort_at(speeds) - vehicle.resistance_at(speeds)) / vehicle.inertia
        self._accelerations: list[float] = spare.tolist()  # at full power on straight and level
        self._resistance = tuple(part / vehicle.inertia for part in vehicle.resistance)

    def at_full_power(self) -> tuple[Floats, Flags]:
        """The fastest run, and the steps on which it stalls."""
        ceiling, crawl = self.ceiling.tolist(), CRAWL**2 / 2
        found, stalled, at_a_crawl = ceiling[:1], [], self._acceleration(crawl)
        for (length, drag), most in zip(self._steps, ceiling[1:], strict=True):
            reached = self._powered(found[-1], length, drag)
            stalled.append(reached < crawl and at_a_crawl < drag and most > reached)
            found.append(min(crawl if stalled[-1] else reached, most))
        return np.array(found), np.array(stalled)

    def least_needed(self, fastest: Floats) -> Floats:
        """The least from which it can coast on, lose no more speed than is allowed, and leave as fast as it can."""
        slowest = np.maximum(self._limits - self._vehicle.coasting, (1 - _MOST_GIVEN_UP) * self._limits)
        floors, found = (slowest**2 / 2).tolist(), [float(fastest[-1])]
        for (length, drag), low, high in zip(self._steps[::-1], floors[-2::-1], fastest[-2::-1].tolist(), strict=True):
            found.append(min(max(self._coasted(found[-1], -length, drag), low), high))
        return np.array(found[::-1])

    def coasting_above(self, needed: Floats, fastest: Floats) -> Floats:
        """It pulls only to keep what is needed, and brakes only to stay within the run at full power."""
        found = [float(fastest[0])]
        for (length, drag), low, high in zip(self._steps, needed[1:].tolist(), fastest[1:].tolist(), strict=True):
            found.append(min(max(self._coasted(found[-1], length, drag), low), high))
        return np.array(found)

    @cached_property
    def ceiling(self) -> Floats:
        """The most from which it can brake in time for every limit and stop ahead."""
        shed = self._vehicle.braking * np.append(0.0, np.cumsum(self._course.lengths))
        own = self._limits**2 / 2
        return np.asarray(np.clip(np.minimum.accumulate((own + shed)[::-1])[::-1] - shed, 0, own))

    def _acceleration(self, kinetic: float) -> float:
        """At full power on straight and level."""
        place = min(math.sqrt(2 * max(kinetic, 0.0)) / _SPEED_SPACING, len(self._accelerations) - 2)
        below, above = self._accelerations[int(place) : int(place) + 2]
        return below + (above - below) * (place % 1)

    def _powered(self, kinetic: float, length: float, drag: float) -> float:
        """The kinetic energy after this length at full power, by the midpoint rule."""
        while length > 0:
            step = min(length, max(_SHORTEST_SUBSTEP, _SUBSTEP * kinetic))
            middle = kinetic + step / 2 * (self._acceleration(kinetic) - drag)
            kinetic = max(kinetic + step * (self._acceleration(middle) - drag), 0.0)
            length -= step
        return kinetic

    def _coasted(self, kinetic: float, length: float, drag: float) -> float:
        """The same with no power and no brakes. A negative length goes back along the course."""
        a, b, c = self._resistance
        middle = max(kinetic - length / 2 * (a + b * math.sqrt(2 * kinetic) + 2 * c * kinetic + drag), 0.0)
        return kinetic - length * (a + b * math.sqrt(2 * middle) + 2 * c * middle + drag)
