"""Stage 4, beyond the paper: slide the PVIs off the grid, and lengthen or shorten their curves.

A quadratic model proposes a move, and the prices of soil there. The descent then finds the levels for the moved PVIs,
and the move is kept if the line is better. Every line tried keeps the limits on grades, lengths and curves.
"""

from dataclasses import replace

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.layout import spaced
from gradeline.solver.profile.proposal import propose

_ENOUGH = 3e-5  # share of the cost: a smaller gain is not worth another round
_NEAR = 0.06  # share of a saving. The model hopes for about twice what a move gains.
_ROUNDS, _FEW_ROUNDS = 30, 8


def slide(goal: Goal, start: Priced, movable: Flags, target: float = np.inf, rival: float = -np.inf) -> Priced:
    """Costs are the band's. Gives up early if the merit is not on its way below `target`, and stops once the saving on
    `rival` is known to a few percent.

    A move along a tight control misses it a little, and at the full penalty would never be taken. So the penalty
    starts low, and rises only while something is still missed.
    """
    best = line = start
    for leniency in (10 * len(movable), 1) if start.task.course.bounds.size else (1,):
        lenient = replace(goal, leniency=leniency)
        line = _rounds(lenient, lenient.fitted(line.band, line.profile, line.prices), movable, target, rival)
        task = replace(line.task, leniency=goal.leniency)
        best = min(best, replace(line, task=task, fit=task.judge(line.fit)), key=lambda one: one.merit)
        if line.fit.valid or line.merit > target:
            break
    return best


def first_reach(movable: Flags, length: float) -> Floats:
    """How far each PVI's station, and half of its curve's length, may move among elements of about this length."""
    return length / 10 * np.array([movable, np.ones(len(movable))])


def _rounds(goal: Goal, line: Priced, movable: Flags, target: float, rival: float) -> Priced:
    size = float(np.median(line.profile.lengths))
    reach = first_reach(movable, size)
    last, idle = np.zeros_like(reach), 0
    for done in range(_ROUNDS if rival == -np.inf else _FEW_ROUNDS):
        proposal = propose(goal, line, reach)
        hope = line.merit - proposal.merit if proposal else 0.0
        # The last millimetres of a miss are worth little, but take only a step or two.
        enough = min(_ENOUGH * abs(line.cost), 0.05 * (line.merit - line.cost) or np.inf)
        enough = max(enough, _NEAR * (rival - line.merit))
        if proposal is None or hope <= enough or (done and line.merit - 4 * hope > target):
            break
        old, moved = line.profile, proposal.profile
        trial = goal.fitted(line.band, spaced(moved, goal.course), proposal.prices)
        gain = line.merit - trial.merit
        idle = idle + 1 if gain <= (enough if goal.leniency == 1 else 5 * _ENOUGH * abs(line.cost)) else 0
        if gain > 0:
            # Each PVI has its own reach: it grows while the PVI keeps going, and shrinks when it turns back.
            step = np.array([moved.stations - old.stations, (moved.curves - old.curves) / 2])
            reach = np.where(step * last < 0, reach / 2, np.where(np.abs(step) > 0.9 * reach, 1.5 * reach, reach))
            line, last, reach = trial, step, np.minimum(reach, size / 2) / (1 if hope > _ENOUGH * abs(line.cost) else 3)
        else:
            reach = reach / 3
        if idle == (3 if line.fit.valid or goal.leniency > 1 else 7):
            break
    return line
