"""What the windows' kernels are given: the costs and rules to judge by, and room to work in."""

from typing import NamedTuple

from gradeline.solver.active_set.cost_tables import LevelCosts
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.limits import LayoutRules

NO_GROUND = -1e9

# The level near a PVI depends on five *local variables*: its own Z, X and L, and then the grades behind and ahead.
BEHIND, AHEAD, LOCAL_VARIABLES = 3, 4, 5
# `Model.local` has a column for each of them. Its first rows are their Hessian. Then come their gradient, and the
# slopes of the one quantity that is being worked on.
GRADIENT, SLOPES, LOCAL_ROWS = 5, 6, 7

# The rows of `WindowProblem.drained`.
STATIONS, GROUND, HELD_GRADE = range(3)


class Balance(NamedTuple):
    """How the line's shortfall of fill bears on its cost. `balance.py` has the reasoning."""

    shortfalls: LevelCosts  # each station's fill, less the fill that its cut would make
    balanced: float  # the line's shortfall at which the price of fill is right
    response: float  # by how much the shortfall falls if that price rises by one; 0 if the balance does not matter
    least_rise: float  # in that price, to where cut is wasted
    most_rise: float  # to where fill is borrowed


class Counting(NamedTuple):
    """What the PVIs themselves cost."""

    worth: float  # what a PVI must save to be kept
    revision: float  # for each of the input's own that is moved or dropped
    most_pvis: Floats  # as in `FurtherRules`
    surcharge: float  # for each PVI beyond one of those limits


class WindowProblem(NamedTuple):
    """What every window of a line is judged by. The arrays are laid out as in `ConstraintTable`."""

    costs: LevelCosts
    grade_costs: Floats
    balance: Balance
    rules: LayoutRules
    bounds: Floats  # in order of station
    least_grades: Floats
    size: float  # the usual length of an element
    marginal_cost: float  # the usual cost of raising or lowering a PVI by a metre
    counting: Counting
    steep_runs: Floats  # as in `FurtherRules`
    # Three rows: stations, the level below which no low point may be, and the held offset's grade ahead. That level is
    # NO_GROUND where the rule does not hold.
    drained: Floats


class Precision(NamedTuple):
    """A window is fitted to smoothed costs with soft penalties, which lead it from afar, and then to sharp ones."""

    stride: int  # Only every so-manieth level of the cost table is read.
    stiffness: float  # the penalty is this times half the squared violation, in metres of level
    reach: float  # metres of level within which a rule that is kept is still put into the model


class Model(NamedTuple):
    """Room for the derivatives. Three spare unknowns come first, so that the first PVI's rows fit too."""

    gradient: Floats
    hessian: Floats  # hessian[i, d] is H[i, i + d]
    rows: Floats  # one for each rule that is broken or nearly so; it is broken where its value is above zero
    local: Floats  # scratch, for sums over a PVI's local variables
    jacobian: Floats  # scratch: the derivatives of its two grades by the nine unknowns
    leads: Floats  # for each limit on steep runs: how far the runs at the window's two ends go on beyond it
