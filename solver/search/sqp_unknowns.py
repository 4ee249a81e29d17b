"""How the unknowns of an SQP step are numbered, and how a level depends on them."""

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile
from gradeline.solver.quadratic import LinearTerms

PER_PVI = 4
Z, G, X, L = range(PER_PVI)  # Unknown PER_PVI·j + one of these is PVI j's level, grade ahead, station or curve length.
STATION_UNITS = 10  # in a usual element. A move of one such unit matters about as much as a metre of level.


def level_derivatives(line: Profile, places: Floats) -> LinearTerms:
    """How the finished level at each place changes with the unknowns."""
    element = line.elements_at(places)
    along = places - line.stations[element]
    pvi = np.where(along < line.curves[element] / 2, element, element + 1)
    away, change = np.abs(places - line.stations[pvi]), line.changes[pvi]
    curve, inside = np.maximum(line.curves[pvi], tol.TINY_LENGTH), np.maximum(line.curves[pvi] / 2 - away, 0)
    offset = line.curve_offset(pvi, places)
    return [
        (PER_PVI * element + Z, 1),
        (PER_PVI * element + G, along),
        (PER_PVI * element + X, -line.grades[element]),
        (PER_PVI * pvi + G, offset),
        (PER_PVI * np.maximum(pvi - 1, 0) + G, -offset),
        (PER_PVI * pvi + X, change * inside / curve * np.where(pvi == element, 1, -1)),
        (PER_PVI * pvi + L, change * inside * (curve / 2 + away) / (2 * curve**2)),
    ]
