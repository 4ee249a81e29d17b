"""A window's geometry, and the *rows* in which its rules are written down.

The unknowns are each PVI's level, station and curve length, in that order. Every term depends on at most three
neighbouring PVIs, so a gradient is a row of nine numbers, and the Hessian is a band of that width.
"""

from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.limits import L, X, Z
from gradeline.solver.windows.window_problem import AHEAD, BEHIND, SLOPES, Model

WIDTH = 9  # of a row
# After its derivatives, a penalty's row holds its value and its first unknown's number.
VALUE, FIRST = WIDTH, WIDTH + 1


@leaf
def grades_beside(window: Floats, p: int) -> tuple[float, float]:
    """The grades behind and ahead of a PVI. At an end of the window both are that of its one element."""
    behind, ahead = max(p - 1, 0), min(p, len(window) - 2)
    return (
        (window[behind + 1, Z] - window[behind, Z]) / (window[behind + 1, X] - window[behind, X]),
        (window[ahead + 1, Z] - window[ahead, Z]) / (window[ahead + 1, X] - window[ahead, X]),
    )


@leaf
def set_jacobian(window: Floats, p: int, jacobian: Floats) -> None:
    """Rows 0 and 1 are the derivatives of the grades behind and ahead of PVI p, by the unknowns of PVIs p − 1 on."""
    grades = grades_beside(window, p)
    for side in range(2):
        for k in range(WIDTH):
            jacobian[side, k] = 0.0
        e = min(max(p - 1 + side, 0), len(window) - 2)
        per, at = 1 / (window[e + 1, X] - window[e, X]), 3 * (e - p + 1)
        jacobian[side, at + Z], jacobian[side, at + 3 + Z] = -per, per
        jacobian[side, at + X], jacobian[side, at + 3 + X] = grades[side] * per, -grades[side] * per


@leaf
def shape(away: float, curve: float, behind: float, ahead: float) -> tuple[float, float, float, float, float]:
    """The height over a PVI, `away` from it; and its derivatives by the station, the curve length and both grades."""
    back, on, change = min(away, 0.0), max(away, 0.0), ahead - behind
    height, by_station, inside = behind * back + ahead * on, -(ahead if away > 0 else behind), curve / 2 - abs(away)
    if inside <= 0:
        return height, by_station, 0.0, back, on
    share = inside / curve
    offset = inside * share / 2
    by_station += change * share if away > 0 else -change * share
    return height + change * offset, by_station, change * share * (1 - share) / 2, back - offset, on + offset


@kernel
def level_near(window: Floats, p: int, place: float, slopes: Floats) -> float:
    """The finished level at a place of PVI p. `slopes` gets its derivatives by the five local variables."""
    behind, ahead = grades_beside(window, p)
    away = place - window[p, X]
    height, slopes[X], slopes[L], slopes[BEHIND], slopes[AHEAD] = shape(away, window[p, L], behind, ahead)
    slopes[Z] = 1.0
    return float(window[p, Z] + height)


@leaf
def add_local(model: Model, count: int, p: int, value: float, sign: float, reach: float) -> int:
    """Adds a row whose derivatives by PVI p's local variables are `sign` times those in `model.local[SLOPES]`."""
    if value < -reach or count == len(model.rows):
        return count
    rows, slopes, jacobian = model.rows, model.local[SLOPES], model.jacobian
    for k in range(WIDTH):
        rows[count, k] = sign * (slopes[BEHIND] * jacobian[0, k] + slopes[AHEAD] * jacobian[1, k])
    for k in range(3):
        rows[count, 3 + k] += sign * slopes[k]
    rows[count, VALUE], rows[count, FIRST] = value, 3 * p
    return count + 1


@leaf
def add_row(
    model: Model,
    count: int,
    p: int,
    value: float,
    reach: float,
    slopes: tuple[float, float, float, float, float, float],
) -> int:
    """Adds a row with these derivatives by the unknowns of PVIs p and p + 1."""
    if value < -reach or count == len(model.rows):
        return count
    for k in range(WIDTH):
        model.rows[count, k] = slopes[k - 3] if k >= 3 else 0.0
    model.rows[count, VALUE], model.rows[count, FIRST] = value, 3 * p
    return count + 1


@leaf
def add_tilt(window: Floats, p: int, grade: float, sign: float, reach: float, model: Model, count: int) -> int:
    """The element ahead of PVI p must be at most as steep upwards as `grade`, or with a `sign` of −1 at least."""
    rise, length, half = window[p + 1, Z] - window[p, Z], window[p + 1, X] - window[p, X], sign / 2
    slopes = (-half, half * grade, 0.0, half, -half * grade, 0.0)
    return add_row(model, count, p, half * (rise - grade * length), reach, slopes)
