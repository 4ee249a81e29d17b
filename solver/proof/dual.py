"""Multipliers for the envelope's limits.

A quadratic programme suggests them. What they prove is then worked out afresh, so it does not rest on its accuracy.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Flags, Floats, Ints
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.quadratic import Entries, minimise_entries
from gradeline.solver.proof.envelope import Envelope
from gradeline.solver.proof.floors import REACH, Floors, values_at


class Tilts(NamedTuple):
    """Each section's slope times its height above the profile found, summed with `rest`, is never above zero for a
    valid profile. So it can be added to the cost."""

    slopes: Floats
    rest: float


class Dual(NamedTuple):
    whole: Tilts  # of all the limits; its sum is never above what `on_nodes` charges
    straight: Tilts  # of the limits on sections' levels and on grades alone
    moments: Floats  # by section: the price of a grade change there
    bends: Floats  # about each floor's curvature


class _Limits(NamedTuple):
    """The envelope's, on the unknowns' changes from the profile found."""

    entries: Entries
    low: Floats
    high: Floats
    node: Ints  # of each section


def dual_of(
    envelope: Envelope, line: Profile, floors: Floors, on_nodes: Floats, kinks: Floats, price: float
) -> Dual | None:
    """`on_nodes` are prices of level, `kinks` the levels at which the floors turn sharply, and `price` a usual one."""
    entries, (low, high) = envelope.limits()
    origin = np.append(line.level_at(envelope.nodes), 0 * envelope.most)
    now = np.bincount(entries.rows, entries.values * origin[entries.columns], len(low))
    limits = _Limits(entries, low - now, high - now, envelope.node_of(np.array(envelope.rules.stations)))
    unit = 10 * price * envelope.step
    slopes, bends = _parabolas(floors, kinks, unit)
    duals = _suggested(envelope, limits, on_nodes / unit, kinks, slopes, bends)
    if duals is None:
        return None
    tilts, forces = duals[: len(kinks)] * unit, -duals[len(kinks) :] * unit
    forces = np.where(np.isfinite(np.where(forces > 0, high, low)), forces, 0)
    forces, rest = _repaired(envelope, limits, forces, on_nodes - np.bincount(limits.node, tilts, len(on_nodes)))
    charges = forces * np.where(forces > 0, limits.high, np.where(forces < 0, limits.low, 0))

    def loads(wanted: Flags) -> Floats:
        return _loads(entries, forces * wanted, len(origin))[: len(envelope.nodes)]

    node, turning = limits.node, np.arange(len(forces)) >= envelope.straight_rows
    at_sections = ~turning & (np.bincount(entries.rows, ~np.isin(entries.columns, node), len(forces)) == 0)
    return Dual(
        Tilts(tilts, float(rest - charges.sum())),
        Tilts(loads(at_sections)[node] / np.bincount(node)[node], -float(charges[at_sections].sum())),
        np.append(0, np.cumsum(np.cumsum(loads(turning))[:-1] * np.diff(envelope.nodes)))[node],
        (bends.mean(axis=0) + slopes.sum(axis=0) / 4) * unit,
    )


def _parabolas(floors: Floors, kinks: Floats, unit: float) -> tuple[Floats, Floats]:
    """The slopes and curvatures of a model of each floor: a parabola above its kink, and one below."""
    values = values_at(floors, kinks[:, None] + np.array([-2.2, -1.2, -0.2, 0.2, 1.2, 2.2])) / unit
    bends = np.maximum(
        [values[:, 3] - 2 * values[:, 4] + values[:, 5], values[:, 0] - 2 * values[:, 1] + values[:, 2]], 0.01
    )
    slopes = np.array([values[:, 4] - values[:, 3], values[:, 1] - values[:, 2]]) - 0.7 * bends
    return slopes - np.minimum(slopes.sum(axis=0), 0) / 2, bends


def _suggested(
    envelope: Envelope, limits: _Limits, on_nodes: Floats, kinks: Floats, slopes: Floats, bends: Floats
) -> Floats | None:
    """The model's duals: one for each section, then one for each limit. Each parabola has an unknown of its own."""
    n, rows, first = len(envelope.nodes), len(kinks), len(envelope.nodes) + len(envelope.most)
    sides = first + np.arange(2 * rows)
    ties = Entries(np.tile(np.arange(rows), 3), np.append(limits.node, sides), np.repeat([1.0, -1.0, 1.0], rows))
    box = np.array([np.zeros(first + 2 * rows), np.full(first + 2 * rows, np.inf)])
    box[0, :n] = box[0, 2 * n + 1 : first] = -np.inf
    box[1, n : 2 * n], box[1, 2 * n] = np.where(envelope.most[:n] > envelope.step, np.inf, envelope.most[:n]), 0
    entries = ties.plus(limits.entries._replace(rows=limits.entries.rows + rows))
    bounds = np.array([np.append(kinks, limits.low), np.append(kinks, limits.high)])
    hessian, gradient = Entries(sides, sides, bends.ravel()), np.concatenate((on_nodes, np.zeros(first - n), *slopes))
    answer = minimise_entries(hessian, gradient, entries, bounds, box, np.ones(len(gradient)), 1e-4, rough=True)
    return answer.duals if answer else None


def _repaired(envelope: Envelope, limits: _Limits, forces: Floats, on_nodes: Floats) -> tuple[Floats, float]:
    """The forces, and the least that what they leave out of balance can come to, over every unknown's range."""
    n, most = len(envelope.nodes), envelope.most.copy()
    # The running sums have the widest range, so their rows, which come last, are set to leave nothing at all.
    on_sums = _loads(limits.entries, forces, n + len(most))[2 * n + 1 :]
    forces = forces - np.pad(np.cumsum(on_sums[::-1])[::-1], (len(forces) - len(on_sums), 0))
    on_levels, on_others = np.split(_loads(limits.entries, forces, n + len(most)), [n])
    most[n] = 0  # the first running sum
    return forces, float(np.minimum(on_others * most, 0).sum() - REACH * np.abs(on_levels + on_nodes).sum())


def _loads(entries: Entries, forces: Floats, unknowns: int) -> Floats:
    return np.bincount(entries.columns, entries.values * forces[entries.rows], unknowns).astype(np.float64)
