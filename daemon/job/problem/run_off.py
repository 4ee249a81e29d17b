"""Takes a road's lanes from their normal crown to full superelevation and back, and tilts a track by its cant."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.solver.earthwork import Superelevation
from gradeline.solver.model.arrays import Floats

_NORMAL = (0.0, 1.0)  # a lane's fall, and the share of its own that it keeps
_LEVEL = (0.0, 0.0)
_SUDDEN = 1e-6  # metres over which a change is made that has no length


class BankedCurve(NamedTuple):
    """The stations of one curve's run-out, run-off and full superelevation, in order."""

    normal_ends: float
    level_crown: float  # where the outer lane is level
    full_begins: float
    full_ends: float
    level_again: float
    normal_begins: float
    rate: float  # the fall to the right


def banked(curves: Sequence[BankedCurve], crown: float, source: str) -> Superelevation:
    """`crown` is the lanes' normal fall.

    Between curves that are too close for the crown to return, the lanes turn evenly from one to the next.
    """
    joined = [False, *(one.normal_begins > other.normal_ends for one, other in pairwise(curves)), False]
    sides = [
        np.array([node for k, curve in enumerate(curves) for node in _nodes(curve, sign, crown, *joined[k : k + 2])])
        for sign in (-1, 1)
    ]
    for nodes in sides:
        nodes[:, 0] = increasing(nodes[:, 0])
    stations = np.union1d(sides[0][:, 0], sides[1][:, 0])
    falls, normal = (np.column_stack([np.interp(stations, one[:, 0], one[:, k]) for one in sides]) for k in (1, 2))
    return Superelevation(stations, falls, normal, np.zeros_like(falls), source)


def increasing(stations: Floats) -> Floats:
    """The stations, with any that is not after the one before it moved just beyond that."""
    nudges = _SUDDEN * np.arange(len(stations))
    return np.asarray(np.maximum.accumulate(stations - nudges) + nudges)


def _nodes(curve: BankedCurve, sign: int, crown: float, follows: bool, leads: bool) -> list[tuple[float, ...]]:
    """One side's stations, each with its fall and its share of the normal one. `sign` is 1 for the right."""
    full = sign * curve.rate, 0.0
    if full[0] < 0:
        entry = [(curve.normal_ends, *_NORMAL), (curve.level_crown, *_LEVEL)]
        leaving = [(curve.level_again, *_LEVEL), (curve.normal_begins, *_NORMAL)]
    else:
        # The inner lane stays as it is until the outer one has come into its plane.
        share = crown / full[0] if full[0] > crown else 0.0
        entry = [(curve.level_crown + share * (curve.full_begins - curve.level_crown), *_NORMAL)]
        leaving = [(curve.level_again + share * (curve.full_ends - curve.level_again), *_NORMAL)]
    return [
        *(() if follows else entry),
        (curve.full_begins, *full),
        (curve.full_ends, *full),
        *(() if leads else leaving),
    ]


def canted(stations: Floats, cants: Floats, gauge: float, pivot: str, source: str) -> Superelevation:
    """`cants` are the left rail's height over the right one. The `pivot` is the rail that keeps the profile's level."""
    lifts = {"insiderail": np.abs(cants), "outsiderail": -np.abs(cants), "leftrail": -cants, "rightrail": cants}
    falls = np.outer(cants / gauge, (-1, 1))
    centre_lifts = lifts.get(pivot, np.zeros_like(cants)) / 2
    return Superelevation(stations, falls, np.ones_like(falls), np.zeros_like(falls), source, gauge, centre_lifts)
