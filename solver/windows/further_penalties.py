"""The rows for sight distances, low points and steep runs. They only steer: the descent has the last word."""

import numpy as np

from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.constraints.further_rules import END, FALLING, LENGTH, RISING, START
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows import limits as col
from gradeline.solver.windows.limits import L, X, Z, first_beyond
from gradeline.solver.windows.rows import add_local, add_row, add_tilt, grades_beside, level_near
from gradeline.solver.windows.window_problem import (
    AHEAD,
    BEHIND,
    GROUND,
    HELD_GRADE,
    NO_GROUND,
    SLOPES,
    STATIONS,
    Model,
)

_SIGHT_REACH = 0.6  # sight distances; the worst sight line over a PVI reaches about this far from it
# A penalty lets a grade give a little. With no more than the descent's own least, a level floor could hide a low point.
_CLEAR_GRADE = 2e-4
_LEVEL_PER_RUN = 0.05  # A metre by which a run is too long counts as this many metres of level.
_ON_LIMIT = 2e-5  # The penalties let a grade pass its limit by about this much.


@kernel
def in_sight(window: Floats, limits: Floats, p: int, lever: float, reach: float, model: Model, count: int) -> int:
    """The closed form for a lone curve, less an estimate of what its two neighbours use up."""
    (behind, ahead), curve, slopes = grades_beside(window, p), window[p, L], model.local[SLOPES]
    sign, column = (1.0, col.SAG_SIGHT) if ahead > behind else (-1.0, col.CREST_SIGHT)
    sight, rise = limits[p, column], limits[p, column + 1]
    if not sight:
        return count
    most, by_curve = rise * curve / sight**2, rise / sight**2
    if curve < sight:
        alone, half = rise / (2 * sight - curve), sight * (_SIGHT_REACH if sign < 0 else 1.0)
        for q in range(max(p - 1, 1), min(p + 2, len(window) - 1)):
            if q != p:
                its_behind, its_ahead = grades_beside(window, q)
                away, its_curve = abs(window[q, X] - window[p, X]), max(window[q, L], 1.0)
                near, far = max(half - away + its_curve / 2, 0.0), max(half - away - its_curve / 2, 0.0)
                weight = (near * near - far * far) / (2 * half * its_curve) / (1 - curve / (4 * half))
                alone -= max(sign * (its_ahead - its_behind), 0.0) * weight
        if alone > most:
            most, by_curve = alone, rise / (2 * sight - curve) ** 2
    slopes[Z], slopes[X], slopes[L] = 0.0, 0.0, -lever * by_curve
    slopes[BEHIND], slopes[AHEAD] = -sign * lever, sign * lever
    return add_local(model, count, p, (sign * (ahead - behind) - most) * lever, 1.0, reach)


@kernel
def low_point(drained: Floats, window: Floats, limits: Floats, p: int, reach: float, model: Model, count: int) -> int:
    """The element behind may rise, the one ahead fall, or the low point be out of cut: whichever is nearest to so."""
    x, curve, slopes = window[p, X], window[p, L], model.local[SLOPES]
    offset = drained[HELD_GRADE, max(first_beyond(drained[STATIONS], x) - 1, 0)]
    (behind, ahead), is_given = grades_beside(window, p), False
    for e in range(p - 1, p + 1):
        is_given = is_given or max(abs(limits[e, col.GRADE_LOW] + offset), abs(limits[e, col.GRADE_HIGH] + offset)) == 0
    behind, ahead = behind + offset, ahead + offset
    to_rise = (_CLEAR_GRADE - behind) * (x - window[p - 1, X]) / 2
    to_fall = (_CLEAR_GRADE + ahead) * (window[p + 1, X] - x) / 2
    if min(to_rise, to_fall) < -reach or is_given:
        return count
    change = max(ahead - behind, _CLEAR_GRADE)
    share = min(max(-behind / change, 0.0), 1.0)
    place = x + curve * (share - 0.5)
    k = min(max(first_beyond(drained[STATIONS], place), 1), drained.shape[1] - 1)
    if min(drained[GROUND, k - 1], drained[GROUND, k]) == NO_GROUND:
        return count
    ground_slope = (drained[GROUND, k] - drained[GROUND, k - 1]) / (drained[STATIONS, k] - drained[STATIONS, k - 1])
    ground = drained[GROUND, k] + ground_slope * (place - drained[STATIONS, k])
    depth = ground - level_near(window, p, place, slopes)
    if min(to_rise, to_fall) < depth:
        element, sign = (p - 1, -1.0) if to_rise < to_fall else (p, 1.0)
        return add_tilt(window, element, -sign * _CLEAR_GRADE - offset, sign, reach, model, count)
    # The low point moves along the ground as the curve changes.
    climb = ground_slope + offset - behind - share * (ahead - behind)
    slopes[X] -= climb
    slopes[L] -= climb * (share - 0.5)
    if 0 < share < 1:
        slopes[BEHIND] += climb * curve * ahead / change**2
        slopes[AHEAD] -= climb * curve * behind / change**2
    return add_local(model, count, p, depth, -1.0, reach)


@kernel
def steep_runs(rules: Floats, window: Floats, reach: float, model: Model, count: int) -> int:
    """A run that is too long is broken where that is nearest to being so, or else it is shortened."""
    n, per = len(window), _LEVEL_PER_RUN
    for r in range(len(rules)):
        for way in range(2):
            sign, grade = (1.0, rules[r, RISING]) if way else (-1.0, rules[r, FALLING])
            first = 0
            while first < n - 1:
                # Follow the run from `first` until it ends or is too long, and note its gentlest element.
                e, gentlest, least = first, first, np.inf
                excess = (model.leads[r, 0] if first == 0 else 0.0) - rules[r, LENGTH]
                while e < n - 1 and (excess <= 0 or e == first):
                    inside, tilt = _inside(rules[r], window, e), _tilt(window, e, grade, sign)
                    if inside <= 0 or tilt < -reach:
                        break
                    if tilt < least:
                        gentlest, least = e, tilt
                    excess += inside + (model.leads[r, 1] if e == n - 2 else 0.0)
                    e += 1
                if excess <= 0 or e == first:
                    first = e + 1
                    continue
                next_tilt = _tilt(window, e, grade, sign) if e < n - 1 and _inside(rules[r], window, e) > 0 else -np.inf
                if least <= per * excess + max(next_tilt, 0.0):
                    count, first = add_tilt(window, gentlest, grade, sign, reach, model, count), gentlest + 1
                    continue
                # Each end of the run makes up half.
                count = add_row(model, count, first, per * excess / 2, reach, (0.0, -per, 0.0, 0.0, 0.0, 0.0))
                count = add_row(model, count, e - 1, per * excess / 2, reach, (0.0, 0.0, 0.0, 0.0, per, 0.0))
                if next_tilt > -reach:
                    count = add_tilt(window, e, grade, sign, reach, model, count)
                first = e + 1
    return count


@kernel
def measure_leads(rules: Floats, line: Floats, first: int, last: int, leads: Floats) -> None:
    """Fill in `Model.leads` for the window from the line's `first` PVI to its `last`."""
    for r in range(len(rules)):
        for side in range(2):
            e, step = (last - 1, 1) if side else (first, -1)
            sign, grade = (
                (1.0, rules[r, RISING]) if _tilt(line, e, rules[r, RISING], 1.0) > 0 else (-1.0, rules[r, FALLING])
            )
            grade += sign * _ON_LIMIT
            leads[r, side] = 0.0
            while (
                0 <= e + step < len(line) - 1
                and min(_tilt(line, e, grade, sign), _tilt(line, e + step, grade, sign)) > 0
            ):
                e += step
                leads[r, side] += max(_inside(rules[r], line, e), 0.0)


@kernel
def _inside(rule: Floats, window: Floats, e: int) -> float:
    """The length of an element that is within a rule's range."""
    return float(min(window[e + 1, X], rule[END]) - max(window[e, X], rule[START]))


@kernel
def _tilt(window: Floats, e: int, grade: float, sign: float) -> float:
    """How far each end of an element must move, to bring it back to this grade."""
    return float(sign * (window[e + 1, Z] - window[e, Z] - grade * (window[e + 1, X] - window[e, X])) / 2)
