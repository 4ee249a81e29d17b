"""What it will cost to balance the soil again, after windows have been chosen at a fixed price of fill.

At that price cut and fill need not match, and two arrangements that cost the same may leave very different shortfalls.
Balancing moves the price until the line's response makes up the shortfall. If the response is linear in the price, the
loss is a parabola in the shortfall; and it is a straight line once the price reaches that of borrow or of waste.
"""

from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.merit import summed
from gradeline.solver.windows.window_problem import Model, WindowProblem


@kernel
def shortfall(problem: WindowProblem, window: Floats, model: Model) -> float:
    """The fill less the fill that the cut would make, at the stations that the window can change."""
    return summed(problem.balance.shortfalls, window, model) if problem.balance.response else 0.0


@kernel
def balancing_cost(problem: WindowProblem, whole_shortfall: float) -> float:
    _, balanced, response, least, most = problem.balance
    if not response:
        return 0.0
    rise = min(max((whole_shortfall - balanced) / response, least), most)
    return rise * (whole_shortfall - balanced) - response * rise * rise / 2
