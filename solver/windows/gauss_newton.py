"""Finds a window's best levels, stations and curve lengths together, by damped Gauss-Newton steps."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.windows.limits import FIRST_X, HELD_CURVE, HELD_LEVEL, LAST_X, L, X, Z
from gradeline.solver.windows.merit import merit
from gradeline.solver.windows.rows import FIRST, VALUE, WIDTH
from gradeline.solver.windows.window_problem import LOCAL_ROWS, LOCAL_VARIABLES, Model, Precision, WindowProblem

_MOST_ACTIVE_SETS = 5  # tried for one step
_SHARES = (1.0, 0.4, 0.12)  # of a step, tried in turn
_FIRST_DAMPING = 1e-5  # as a share of the marginal cost for each level step
_AFTER_WHOLE, _AFTER_PART, _AFTER_FAILURE = 0.4, 3.0, 30  # factors on the damping, by how much of a step was taken
_CURVE_DAMPING = 16  # A curve's length is damped this many times less than a station.
_NO_CHANGE = 1e-15  # A held unknown's step is smaller than this, and is not taken.
_SHORTEST_CURVE = 1e-3  # metres; a length of zero would mean that the PVI has no curve
_MOST_SHRINKING = 0.1  # No step leaves an element with less than this share of its length.
_HELD = 1e30  # the curvature that keeps an unknown where it is


class Scratch(NamedTuple):
    model: Model
    factor: Floats
    step: Floats
    active: Flags
    trial: Floats


def scratch_for(pvis: int, places: int, runs: int = 0) -> Scratch:
    """Room for windows of up to so many PVIs, so many bounds and least grades, and so many limits on steep runs."""
    unknowns, rows = 3 * pvis + 6 + WIDTH, (17 + 4 * runs) * pvis + 2 * places
    model = Model(
        np.zeros(unknowns),
        np.zeros((unknowns, WIDTH)),
        np.zeros((rows, WIDTH + 2)),
        np.zeros((LOCAL_ROWS, LOCAL_VARIABLES)),
        np.zeros((2, WIDTH)),
        np.zeros((runs, 2)),
    )
    return Scratch(
        model, np.zeros((unknowns, WIDTH)), np.zeros(unknowns), np.zeros(rows, np.bool_), np.zeros((pvis, 3))
    )


@kernel
def improve(
    problem: WindowProblem,
    window: Floats,
    limits: Floats,
    precision: Precision,
    steps: int,
    enough: float,
    scratch: Scratch,
) -> float:
    """Take up to so many `steps`, until one gains less than `enough`. Returns the merit.

    The two outer PVIs at each end of the window stay where they are, unless the line itself ends there.
    """
    n, model, step = len(window), scratch.model, scratch.step
    trial, level_step = scratch.trial[:n], precision.stride * problem.costs.spacing
    damping = _FIRST_DAMPING * problem.marginal_cost / level_step
    value = 0.0
    for _ in range(steps):
        value, count = merit(problem, window, limits, precision, model, True)
        _damp(problem, window, limits, damping, model.hessian)
        _solve_model(3 * n + 3, count, precision.stiffness, scratch)
        found = np.inf
        for share in _SHARES:
            if _moved(window, step, share, trial):
                found = merit(problem, trial, limits, precision, model, False)[0]
                if found < value:
                    damping *= _AFTER_WHOLE if share == 1 else _AFTER_PART
                    break
        if found >= value:
            damping *= _AFTER_FAILURE
            continue
        for p in range(n):
            for k in range(3):
                window[p, k] = trial[p, k]
        gain, value = value - found, found
        if gain < enough and share == 1:
            break
    return value


@leaf
def _damp(problem: WindowProblem, window: Floats, limits: Floats, damping: float, hessian: Floats) -> None:
    n = len(window)
    first = -1 if window[0, X] == problem.rules.edges[0] else 1
    last = n if window[n - 1, X] == problem.rules.edges[-1] else n - 2
    for p in range(-1, n):
        at, inner = 3 * p + 3, 0 < p < n - 1
        hessian[at + Z, 0] += damping if first < p < last and not limits[p, HELD_LEVEL] else _HELD
        hessian[at + X, 0] += (
            damping if inner and first < p < last and limits[p, FIRST_X] < limits[p, LAST_X] else _HELD
        )
        has_free_curve = inner and window[p, L] != 0 and not limits[p, HELD_CURVE]
        hessian[at + L, 0] += damping / _CURVE_DAMPING if has_free_curve else _HELD


@leaf
def _moved(window: Floats, step: Floats, share: float, trial: Floats) -> bool:
    """Returns whether the PVIs are still in order."""
    for p in range(len(window)):
        for k in range(3):
            change = step[3 * p + 3 + k]
            trial[p, k] = window[p, k] + (share * change if abs(change) > _NO_CHANGE else 0.0)
        if window[p, L]:
            trial[p, L] = max(trial[p, L], _SHORTEST_CURVE)
        if p and not trial[p, X] - trial[p - 1, X] > _MOST_SHRINKING * (window[p, X] - window[p - 1, X]):
            return False
    return True


@kernel
def _solve_model(size: int, count: int, stiffness: float, scratch: Scratch) -> None:
    """Minimise the quadratic model with its penalties. Which of these apply is found by trying."""
    (gradient, hessian, rows, _, _, _), factor, step, active, _ = scratch
    for k in range(count):
        active[k] = rows[k, VALUE] > 0
    for attempt in range(_MOST_ACTIVE_SETS):
        for i in range(size + WIDTH):
            step[i] = -gradient[i] if i < size else 0.0
            for d in range(WIDTH):
                factor[i, d] = hessian[i, d] if i < size else 0.0
        for k in range(count):
            if active[k]:
                first = int(rows[k, FIRST])
                for a in range(WIDTH):
                    weighted = stiffness * rows[k, a]
                    if weighted:
                        step[first + a] -= weighted * rows[k, VALUE]
                        for b in range(a, WIDTH):
                            factor[first + a, b - a] += weighted * rows[k, b]
        _solve_banded(factor, step, size)
        changed = False
        for k in range(count):
            first, value = int(rows[k, FIRST]), rows[k, VALUE]
            for a in range(WIDTH):
                value += rows[k, a] * step[first + a]
            # Only the first attempts let a penalty go, so that the set cannot cycle.
            wanted = value > 0 or (active[k] and attempt > 1)
            changed, active[k] = changed or wanted != active[k], wanted
        if not changed:
            break


@leaf
def _solve_banded(band: Floats, side: Floats, size: int) -> None:
    """Gaussian elimination of a symmetric, positive definite band. `side` becomes the solution."""
    for i in range(size):
        per = 1 / band[i, 0]
        for a in range(1, WIDTH):
            ratio = band[i, a] * per
            side[i + a] -= ratio * side[i]
            for b in range(a, WIDTH):
                band[i + a, b - a] -= ratio * band[i, b]
        band[i, 0] = per
    for i in range(size, size + WIDTH):
        side[i] = 0.0
    for i in range(size - 1, -1, -1):
        total = side[i]
        for a in range(1, WIDTH):
            total -= band[i, a] * side[i + a]
        side[i] = total * band[i, 0]
