"""What a window's PVIs themselves cost: their price, the input's that it lacks, and any that are too many."""

from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.constraints.further_rules import END, START
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.limits import X, is_kept
from gradeline.solver.windows.window_problem import Counting, WindowProblem


@kernel
def pvis_cost(problem: WindowProblem, window: Floats, spare: Floats) -> float:
    """Less a constant. `spare` is how many inner PVIs the window may have under each limit."""
    counting = problem.counting
    cost = counting.worth * len(window)
    for p in range(len(window) if counting.revision else 0):
        cost -= counting.revision * is_kept(problem.rules.revised, window, p)
    for k in range(len(spare)):
        cost += counting.surcharge * max(_counted(counting, k, window) - spare[k], 0.0)
    return cost


@kernel
def count_spare(counting: Counting, window: Floats, sign: float, spare: Floats) -> None:
    """Add to `spare`, or with a `sign` of −1 take from it, the window's inner PVIs that each limit counts."""
    for k in range(len(spare)):
        spare[k] += sign * _counted(counting, k, window)


@leaf
def _counted(counting: Counting, k: int, window: Floats) -> int:
    count = 0
    for p in range(1, len(window) - 1):
        count += counting.most_pvis[k, START] <= window[p, X] <= counting.most_pvis[k, END]
    return count
