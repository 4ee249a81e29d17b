"""Stage 4, beyond the paper: slide the PVIs off the grid, and lengthen or shorten their curves.

A quadratic model proposes a move. The descent then finds the levels for the moved PVIs, and the move is kept if the
line is better. Every line tried keeps the limits on grades, lengths and curves.
"""

from dataclasses import replace

import numpy as np

from gradeline.solver.compiled import Flags
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.layout import spaced
from gradeline.solver.profile.proposal import propose

_ENOUGH = 2e-5  # share of the cost: a smaller gain is not worth another round


def slide(task: Task, fit: Fit, movable: Flags, target: float = np.inf) -> Fit:
    """Gives up early if the merit is not on its way below `target`.

    A move along a tight control misses it a little, and at the full penalty would never be taken. So the penalty
    starts low, and rises only while something is still missed.
    """
    best = found = fit
    for leniency in (30 * len(movable), len(movable), 1) if task.course.bounds.size else (1,):
        lenient = replace(task, leniency=leniency)
        found = _rounds(
            lenient, found if leniency == 1 and found is fit else lenient.fit(found.profile), movable, target
        )
        best = min(best, task.judge(found), key=lambda one: one.merit)
        if found.valid or found.merit > target:
            break
    return best


def _rounds(task: Task, fit: Fit, movable: Flags, target: float) -> Fit:
    size = float(np.median(fit.profile.lengths))
    reach = size / 10 * np.array([movable, np.ones(len(movable))])  # of each PVI's station and half curve length
    last, idle = np.zeros_like(reach), 0
    for done in range(40):
        proposal = propose(task, fit, reach)
        hope = fit.merit - proposal.merit if proposal else 0.0
        # The last millimetres of a miss are worth little, but take only a step or two.
        enough = min(_ENOUGH * abs(fit.cost), 0.05 * (fit.merit - fit.cost) or np.inf)
        if proposal is None or hope <= enough or (done and fit.merit - 4 * hope > target):
            break
        line, moved = fit.profile, proposal.profile
        trial = task.fit(spaced(moved, task.course))
        gain = fit.merit - trial.merit
        idle = idle + 1 if gain <= enough else 0
        if gain > 0:
            # Each PVI has its own reach: it grows while the PVI keeps going, and shrinks when it turns back.
            step = np.array([moved.stations - line.stations, (moved.curves - line.curves) / 2])
            reach = np.where(step * last < 0, reach / 2, np.where(np.abs(step) > 0.9 * reach, 1.5 * reach, reach))
            fit, last, reach = trial, step, np.minimum(reach, size / 2) / (1 if hope > _ENOUGH * abs(fit.cost) else 3)
        else:
            reach = reach / 3
        if idle == (4 if fit.valid else 7):
            break
    return fit
