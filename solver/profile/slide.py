"""Stage 4, beyond the paper: slide the PVIs off the grid, and lengthen or shorten their curves.

A quadratic model proposes a move. The descent then finds the levels for the moved PVIs, and the move is kept if the
line is better. Every line tried keeps the limits.
"""

import numpy as np

from gradeline.solver.compiled import Flags
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.layout import spaced
from gradeline.solver.profile.proposal import propose

_ENOUGH = 2e-5  # share of the cost: a smaller gain is not worth another round


def slide(task: Task, fit: Fit, movable: Flags) -> Fit:
    size = float(np.median(fit.profile.lengths))
    reach = size / 10 * np.array([movable, np.ones(len(movable))])  # of each PVI's station and half curve length
    last, idle = np.zeros_like(reach), 0
    for _ in range(40):
        proposal = propose(task, fit, reach)
        if proposal is None or fit.merit - proposal.merit < _ENOUGH * abs(fit.cost) * fit.valid:
            break
        line, moved = fit.profile, proposal.profile
        trial = task.fit(spaced(moved, task.course))
        gain = fit.merit - trial.merit
        idle = idle + 1 if gain <= _ENOUGH * abs(fit.cost) else 0
        if gain > 0:
            # Each PVI has its own reach: it grows while the PVI keeps going, and shrinks when it turns back.
            step = np.array([moved.stations - line.stations, (moved.curves - line.curves) / 2])
            reach = np.where(step * last < 0, reach / 2, np.where(np.abs(step) > 0.9 * reach, 1.5 * reach, reach))
            fit, last, reach = trial, step, np.minimum(reach, size / 2)
        else:
            reach = reach / 3
        if idle == (4 if fit.valid else 8):
            break
    return fit
