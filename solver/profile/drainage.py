"""The least grade in cuttings. An element must rise, or fall, or stay out of the cut: a choice, so not convex."""

import numpy as np

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.profile.limits import GRADE, Limits, breach, comply
from gradeline.solver.profile.line import Profile


def undrained(line: Profile, drains: Floats) -> tuple[Ints, Floats]:
    """Each drain's element, and the metres by which that must be lifted or tilted there."""
    places, zero, low, high = drains
    element = line.elements_at(places)
    grade, depth = line.grades[element], zero - line.level_at(places)
    tilt = np.minimum(grade - low, high - grade)
    return element, np.where((depth > 1e-7) & (tilt > 2e-10), np.minimum(depth, tilt * line.lengths[element]), 0.0)


def drain(line: Profile, guide: Profile, drains: Floats, limits: Limits) -> Floats | None:
    """Make the choice for each element that needs one, as `guide` nearly does.

    A rise or a fall goes into `limits`; the lifts are returned as bounds on levels. None if all is well.
    """
    element, misses = undrained(line, drains)
    if not misses.any():
        return None
    lifted = np.zeros(len(element), dtype=bool)
    depth = drains[1] - guide.level_at(drains[0])
    for e in np.unique(element[misses > 0]):
        mine = element == e
        fall, rise, grade = drains[2, mine].min(), drains[3, mine].max(), guide.grades[e]
        # A tilt moves each end by half, and takes from one what it gives to the other.
        efforts = {
            1: (rise - grade) * line.lengths[e] / 2,
            -1: (grade - fall) * line.lengths[e] / 2,
            0: depth[mine].max(),
        }
        for way in sorted(efforts, key=efforts.__getitem__):
            if way == 0:
                lifted |= mine
                break
            if _try_grade(limits, line, e, *((rise, np.inf) if way > 0 else (-np.inf, fall))):
                break
    return np.array([drains[0, lifted], drains[1, lifted], np.full(lifted.sum(), np.inf)])


def _try_grade(limits: Limits, line: Profile, element: int, low: float, high: float) -> bool:
    old = limits.low[GRADE, element], limits.high[GRADE, element]
    limits.low[GRADE, element], limits.high[GRADE, element] = max(old[0], low), min(old[1], high)
    if breach(limits, comply(limits, line.levels)) == 0:
        return True
    limits.low[GRADE, element], limits.high[GRADE, element] = old
    return False
