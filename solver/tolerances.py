"""The tolerances and penalties of the search and the bound, each with its reason.

Lengths and levels are in metres, and grades are ratios. The audit has tolerances of its own, which are looser. How
much effort a stage spends is set at the head of its own file. Kernels read this file, so editing it recompiles them.
"""

# When a rule counts as kept. Each is well inside what the audit allows, so that what the search accepts will pass.
LEVEL_MET = 1e-7
LENGTH_MET = 1e-7
CURVE_LENGTH_MET = 1e-8
GRADE_MET = 2e-10

# When two places count as one.
SAME_STATION = 1e-6  # Stations nearer than this differ only by arithmetic.
ON_NODE = 1e-9  # A bound this near a plain PVI is a limit on that PVI's own level.
RANGE_TOUCH = 1e-8  # An element or a curve may enter a range by this much, so that it can end on the range's edge.
SEED_STATION = 1e-3  # Exporters round stations, so a seed's PVI this near an end of the line is that end.
SNAP_TO_EDGE = 0.011  # Rounding to a centimetre can carry a PVI or a curve this far past a range's edge.

KEPT_PVI = 1e-7  # A PVI whose station, level and curve length are this near the input's own is that PVI, kept.

WRITTEN_DECIMALS = 9  # to which the answer is written, in metres

# Fences are the stations at which a limit gets stricter.
FENCE_RISE = 1e-10  # A limit must get stricter by this much, so that a line which is on the limit is not fenced in.
FENCE_CLEARANCE = 1e-4  # The SQP step stays this far from a fence, because its own answer is only so exact.

# Margins for the rules that are not linear in the levels.
SIGHT_MARGIN = (
    1e-4  # The search asks for this much more distance, since a small error in a grade moves a sight line far.
)
MEAN_GRADE_MARGIN = 1e-3  # of level; a mean grade is held at some places, and this covers those between
LEVEL_GRADE = 5e-7  # A smaller grade is shown as zero, and counts as level.
CLEAR_GRADE = 1e-5  # An element that must rise or fall to keep a low point away has at least this grade.

# When a limit counts as binding.
ON_GRADE_LIMIT = 2e-5  # Balancing the soil blends two lines, which leaves a grade a little inside its limit.
ON_FIRST_LINE_LIMIT = 1e-9  # The first line comes straight from the descent, so it is on its limits exactly.
ON_LEVEL_LIMIT = 0.005  # Blending does the same to a level.
TIGHT_LEVEL = 1e-4  # A bound with less room than this marks a place for the local search.

# Guards against dividing by zero, and against equal numbers that arithmetic has left unequal.
TINY_LENGTH = 1e-9
TINY_COST = 1e-9
ROUNDING = 1e-12
GRID_GRADE = 1e-11  # Added to the slack of a grade on the dynamic programme's grid,
GRID_CHANGE = 1e-9  # and to that of a grade change.
WHOLE = 1e-9  # A ratio this near a whole number is that number.

# Penalties.
VIOLATION_PENALTY = 3000  # A metre of violation costs this many times what moving the line a metre does: it never pays.
PLACING_STRICTNESS = 1e5  # Multiplies the penalty when spans are placed, since the line cannot then move to comply.
PLACING_LEEWAY = 1e-6  # A level that the audit would accept bears none of that penalty.
FORBIDDEN_COST = 1e13  # Stands in for an infinite cost in a table that is summed or interpolated.
# The method of multipliers tightens in rounds. Each is the violation at which a bound's force reaches the penalty.
SOFTNESS_BY_ROUND = (0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-6)
MULTIPLIERS_SETTLED = LEVEL_MET / 20  # Those rounds end once they move no level by more than this.
# Where a soil's price is under this share of the usual price, the cost is too flat to hold the line in place, and it
# gains a pull towards the present line of this strength.
LOW_PRICE, LOW_PRICE_PULL = 0.2, 3

# The active-set descent.
ON_BOUND = 1e-10  # A level this near its bound is on it. For grades it is scaled by the elements' lengths.
RATE_NOISE = 1e-11  # A limited quantity that changes by less than this share of a step is not really changing.
STATIONARY = 1e-16  # A Newton step that promises less than this share of the cost is lost in double precision.
NEARLY_STATIONARY = 1e-6  # With less promise than this, the multipliers are right enough to release limits by.
WRONG_SIGN = 1e-7  # A multiplier releases its limit only if it exceeds this share of a node's usual cost.
SUFFICIENT_DECREASE = 1e-4  # Armijo's condition, with the customary constant.
COST_NOISE = 1e-13  # The share of a summed cost, or of a pivot, that may be rounding.
LEAST_PIVOT = 1e-300  # A chain that is held has an empty row, and this keeps its pivot above zero.
LEAST_CURVATURE = 1e-3  # As a share of a station's usual curvature. It keeps Newton steps finite on straight costs.
NODE_CURVATURE = 1e-9  # The same for a node that no station reads.

# When a stage has done enough.
BAND_AGREEMENT = 2e-4  # The band is narrowed until its cost is within this share of the exact cost.
BALANCE_BY_PRICE = 1e-3  # The price of fill is sought until cut and fill differ by this share of their sum,
BALANCE_BY_BLEND = 1e-9  # and two lines are then blended until they differ by this share.
SIMPLEX_GAIN = 1e-10  # An arc enters the plan of haul only if it saves this much on a cubic metre.
DENSE_PRICE_GAIN, PRICE_GAIN = 1e-3, 1e-5  # With several prices, a round must promise this share of the cost.
SLIDE_GAIN = 3e-5  # The same for a round of the slide.

# What a tidier profile may cost.
PVI_WORTH = 5e-4  # A PVI stays only if it saves this share of an average element's cost.
ROUNDING_WORTH = 2e-4  # Round stations and curve lengths may add this share of the cost.
NO_COST = 1e-6  # They may add this much even to a cost of zero.
PVI_WORTH_AT_NO_COST = 1e-9  # On a line that costs nothing, a PVI must save this share of moving the line a metre.
SIMPLIFYING_WORTH = 1e-3  # A slid and simplified line is kept unless it is dearer by this share.

# Quadratic programmes. Their answers are only proposals, which are checked afterwards.
QP_ACCURACY = 1e-7
QP_ACCURACY_FOR_PRICES = 1e-8  # Duals that serve as the prices of soil need another digit.
QP_ROUGH_ACCURACY, QP_ROUGH_GAP = 1e-4, 3e-4  # The bound's multipliers need only three or four figures.
CURVE_MULTIPLIERS_GAP = 2e-3  # The same for the bound with curves, as a share of the cost.
BAND_REGULARISATION = 1e-10  # It keeps the pivots of the interior-point method off zero.
SHORTEST_SEGMENT = 1e-5  # metres; that method leaves out a shorter piece of a cost.
QP_DAMPING = 1e-6  # A slight cost on every change keeps an unknown that does not matter where it is.
SQP_LEAST_CURVATURE = 0.1  # As LEAST_CURVATURE, but larger, because a step of the SQP has no line search.
TRACE_VOLUME = 1e-5  # Added to every volume, so that an empty one is priced as a little more of it would be.

# Proofs. Each of these errs on the side that keeps the proof true.
LP_LEVEL_SLACK = 1e-6  # The test for a conflict allows a level as much as the audit does,
LP_GRADE_SLACK = 1e-9  # and a grade likewise.
LP_CHANGE_SLACK = 1e-8  # A grade change, or the room for a least grade, gathers the slack of several grades.
LP_STATION_SLACK = (
    1e-5  # A stretch counts as this much longer, since the audit allows each element to be a little short.
)
SITE_LEVEL_SLACK = 2e-6  # The lower bound allows a level more than the audit does, so that no range of levels is empty.
# The lower bound is lowered by this share of the cost, for rounding and for steps in a cost that lie too close together
# for its samples to tell apart. On the sample railway, with its several typical sections, those come to 0.02% at most.
BOUND_MARGIN = 5e-4
SINGLE_PRECISION_MARGIN = 1e-4  # The lattice sums in single precision, so its bound is lowered by this share too.
