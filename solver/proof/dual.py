"""Multipliers for the envelope's limits.

A quadratic programme suggests them. What they prove is then worked out afresh, so it does not rest on its accuracy.
"""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Flags, Floats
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
    whole: Tilts  # with the prices of level, in place of zero
    straight: Tilts  # of the limits on sections' levels and on grades alone
    moments: Floats  # by section: the price of a grade change there
    bends: Floats  # about each floor's curvature


def dual_of(
    envelope: Envelope, line: Profile, floors: Floors, on_nodes: Floats, kinks: Floats, price: float
) -> Dual | None:
    """`on_nodes` are prices of level, `kinks` the levels at which the floors turn sharply, and `price` a usual one."""
    n, rows, node = len(envelope.nodes), len(kinks), envelope.node_of(np.array(envelope.rules.stations))
    entries, (low, high) = envelope.limits()
    origin = np.append(line.level_at(envelope.nodes), 0 * envelope.most)
    now = np.bincount(entries.rows, entries.values * origin[entries.columns], len(low))
    low, high, first, unit = low - now, high - now, len(origin), 10 * price * envelope.step

    # Each floor is modelled by a parabola on either side of its kink, with an unknown for each side.
    values = values_at(floors, kinks[:, None] + np.array([-2.2, -1.2, -0.2, 0.2, 1.2, 2.2])) / unit
    bends = np.maximum(
        [values[:, 3] - 2 * values[:, 4] + values[:, 5], values[:, 0] - 2 * values[:, 1] + values[:, 2]], 0.03
    )
    slopes = np.array([values[:, 4] - values[:, 3], values[:, 1] - values[:, 2]]) - 0.7 * bends
    slopes -= np.minimum(slopes.sum(axis=0), 0) / 2
    sides, k = first + np.arange(2 * rows), np.arange(rows)
    ties = Entries(np.tile(k, 3), np.append(node, sides), np.repeat([1.0, -1.0, 1.0], rows))
    box = np.array(
        [np.zeros(first + 2 * rows), np.concatenate((np.zeros(n), envelope.most, np.full(2 * rows, np.inf)))]
    )
    box[0, :n], box[1, :n], box[1, 2 * n] = -np.inf, np.inf, 0
    loose = box.copy()
    loose[0, 2 * n + 1 : first], loose[1, 2 * n + 1 : first] = -np.inf, np.inf
    loose[1, n : 2 * n][envelope.most[:n] > envelope.step] = np.inf
    limits = (
        ties.plus(entries._replace(rows=entries.rows + rows)),
        np.array([np.append(kinks, low), np.append(kinks, high)]),
    )
    gradient = np.concatenate((on_nodes / unit, np.zeros(first - n), slopes.ravel()))
    answer = minimise_entries(
        Entries(sides, sides, bends.ravel()), gradient, *limits, loose, np.ones(len(gradient)), 1e-4, rough=True
    )
    if answer is None:
        return None

    forces = -answer.duals[rows:] * unit
    forces = np.where(np.isfinite(np.where(forces > 0, high, low)), forces, 0)
    # The running sums have the widest range, so their rows, which come last, are set to leave no residual at all.
    sums = first - 2 * n - 1
    on_sums = np.bincount(entries.columns, entries.values * forces[entries.rows], first)[2 * n + 1 :]
    forces[-sums:] -= np.cumsum(on_sums[::-1])[::-1]
    residual = np.bincount(entries.columns, entries.values * forces[entries.rows], first).astype(np.float64)
    tilts = answer.duals[:rows] * unit
    residual[:n] += on_nodes - np.bincount(node, tilts, n)
    box[0, :n], box[1, :n] = -REACH, REACH
    rest = np.minimum(residual * box[0, :first], residual * box[1, :first]).sum()
    charges = forces * np.where(forces > 0, high, np.where(forces < 0, low, 0))

    def loads(wanted: Flags) -> Floats:
        return np.bincount(entries.columns, entries.values * (forces * wanted)[entries.rows], first)[:n].astype(float)

    turning = np.arange(len(forces)) >= envelope.straight_rows
    at_sections = ~turning & (np.bincount(entries.rows, ~np.isin(entries.columns, node), len(forces)) == 0)
    moments = np.append(0, np.cumsum(np.cumsum(loads(turning))[:-1] * np.diff(envelope.nodes)))
    return Dual(
        Tilts(tilts, float(rest - charges.sum())),
        Tilts(loads(at_sections)[node] / np.bincount(node)[node], -float(charges[at_sections].sum())),
        moments[node],
        bends.mean(axis=0) * unit + slopes.sum(axis=0) * unit / 4,
    )
