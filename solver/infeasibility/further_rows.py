"""What long grades and sight distance over crests imply for the levels at the relaxation's nodes."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.table import ConstraintTable
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.constraints import SightAtLeast
from gradeline.solver.model.ranges import Range, merged
from gradeline.solver.quadratic import LinearRows

_MOST_NODES = 3000  # that one rule may add, so that the programme stays quick
_TOO_NEAR = 0.01  # of a step; nodes that are nearly the same would trouble the solver
_NODES_IN_SIGHT = 7  # intervals in one sight distance; the worst sight line touches a crest about 4/7 of the way along


def with_further_nodes(nodes: Floats, table: ConstraintTable) -> Floats:
    """With nodes a whole stretch, or a part of a sight distance, from these, if that is not too many."""
    periods = [length for *_, length in _mean_grades(table)]
    found, (start, end) = [nodes], nodes[[0, -1]]
    for period in dict.fromkeys(periods):
        steps = period * np.arange(-int((end - start) / period), int((end - start) / period) + 1)
        found.append(np.add.outer(nodes if len(nodes) * len(steps) < _MOST_NODES else nodes[[0, -1]], steps).ravel())
    for rule, _ in table.further.sights:
        if isinstance(rule, SightAtLeast) and (end - start) / (step := _sight_step(rule)) < _MOST_NODES:
            even = np.arange(start, end, step)
            found.append(even[_are_clear(even, nodes, _TOO_NEAR * step)])
    added: Floats = np.unique(np.round(np.concatenate(found), tol.WRITTEN_DECIMALS))
    return np.union1d(nodes, added[_are_clear(added, nodes, tol.SAME_STATION) & (added > start) & (added < end)])


def _are_clear(places: Floats, nodes: Floats, gap: float) -> Flags:
    """Whether each place has no node within this gap."""
    return np.asarray(np.searchsorted(nodes, places - gap) == np.searchsorted(nodes, places + gap))


def further_rows(nodes: Floats, table: ConstraintTable, held: Sequence[Range]) -> Iterator[LinearRows]:
    """The unknown numbered i is the level at node i."""
    yield from _mean_grade_rows(nodes, table)
    yield from _sight_rows(nodes, table, held)


def _mean_grade_rows(nodes: Floats, table: ConstraintTable) -> Iterator[LinearRows]:
    for start, end, grade, length in _mean_grades(table):
        ahead = np.searchsorted(nodes, nodes + length - tol.SAME_STATION).clip(max=len(nodes) - 1)
        i = np.flatnonzero(
            (np.abs(nodes[ahead] - nodes - length) < tol.SAME_STATION) & (nodes >= start) & (nodes[ahead] <= end)
        )
        most = (grade + tol.LP_GRADE_SLACK) * length + tol.LP_STATION_SLACK
        yield LinearRows([(ahead[i], 1), (i, -1)], -most, most)


def _sight_rows(nodes: Floats, table: ConstraintTable, held: Sequence[Range]) -> Iterator[LinearRows]:
    """Each node lies under the sight line from a node behind it to one ahead."""
    crests = [(rule, ranges) for rule, ranges in table.further.sights if isinstance(rule, SightAtLeast)]
    # The limit is on the crests whose PVIs are in its ranges, so it proves nothing unless every PVI is.
    if len(covered := merged([*held, *(one for _, ranges in crests for one in ranges)])) != 1 or not crests:
        return
    if covered[0][0] > table.edges[0] or covered[0][1] < table.edges[-1]:
        return
    rules = [rule for rule, _ in crests]
    loosest = SightAtLeast(min(r.distance for r in rules), max(r.eye for r in rules), max(r.target for r in rules))
    step = _sight_step(loosest)
    for behind in range(1, _NODES_IN_SIGHT):
        back = np.searchsorted(nodes, nodes - behind * step - tol.SAME_STATION)
        ahead = np.searchsorted(nodes, nodes + (_NODES_IN_SIGHT - behind) * step + tol.SAME_STATION) - 1
        is_open = (nodes[back] < nodes) & (nodes < nodes[ahead])
        for a, b in held:
            is_open &= (nodes[ahead] <= a) | (nodes[back] >= b)
        i = np.flatnonzero(is_open)
        share = (nodes[i] - nodes[back[i]]) / (nodes[ahead[i]] - nodes[back[i]])
        low, high = sorted((loosest.eye, loosest.target))
        clear = low + (high - low) * np.minimum(share, 1 - share) + tol.LP_LEVEL_SLACK
        yield LinearRows([(i, 1), (back[i], share - 1), (ahead[i], -share)], high=clear)


def _sight_step(rule: SightAtLeast) -> float:
    """Without the search's margin, and a little less again, so that no sight line is longer than the rule's."""
    return max(rule.distance - 2 * tol.SIGHT_MARGIN, tol.TINY_LENGTH) / _NODES_IN_SIGHT


def _mean_grades(table: ConstraintTable) -> list[tuple[float, float, float, float]]:
    """Ranges, each with a grade and a length. A limit on steep runs gives one: its longest run and then one element."""
    found = [(start, end, rising, length) for start, end, _, rising, length in table.further.mean_grades.tolist()]
    for start, end, _, gentle, run in table.further.steep_runs.tolist():
        pieces = (table.edges[:-1] < end) & (table.edges[1:] > start)
        steepest = float(np.maximum(table.pieces.grade_high, -table.pieces.grade_low)[pieces].max())
        shortest = float(table.pieces.element_length[pieces].min())
        if shortest and gentle < steepest < np.inf:
            found.append((start, end, (steepest * run + gentle * shortest) / (run + shortest), run + shortest))
    return found
