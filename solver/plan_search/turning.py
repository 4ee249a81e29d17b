"""The cost of the angle that a line turns through, and its gradient by each section's move to the side."""

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Points

_STRAIGHT = 1e-7  # radians between one chord and the next


def turning(points: Points, price: float) -> tuple[Floats, Floats]:
    """By section: its cost at this price for a radian, and the rise in the whole for a metre's move to the left."""
    if not price:
        return np.zeros(len(points)), np.zeros(len(points))
    chords = np.diff(points)
    turns, lengths = np.pad(np.angle(chords[1:] / chords[:-1]), 1), np.abs(chords)
    distances, is_known = np.append(0.0, np.cumsum(lengths)), np.abs(turns) > _STRAIGHT
    is_known[[0, -1]] = True
    # A straight stays straight, so any sign is right along it. One that changes evenly gives the gentlest gradient.
    signs = np.interp(distances, distances[is_known], np.sign(turns[is_known]))
    return price * np.abs(turns), price * np.diff(np.pad(np.diff(signs) / lengths, 1))
