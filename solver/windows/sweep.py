"""Redesigns windows all along a line, and keeps each that is better."""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.constraints.further_rules import MOST
from gradeline.solver.model.arrays import Floats
from gradeline.solver.windows.balance import balancing_cost, shortfall
from gradeline.solver.windows.counting import count_spare, pvis_cost
from gradeline.solver.windows.further_penalties import measure_leads
from gradeline.solver.windows.gauss_newton import Scratch, improve
from gradeline.solver.windows.limits import COLUMNS, L, X, Z, look_up
from gradeline.solver.windows.merit import merit
from gradeline.solver.windows.moves import MOST_PVIS, Random, borrowed, rearranged, uniform
from gradeline.solver.windows.nudges import nudged
from gradeline.solver.windows.window_problem import Precision, WindowProblem

# A window is fitted at each of these precisions in turn, and is given up as soon as it lags. Each has a stride, and the
# share of a level step by which the marginal cost may break a rule. The last are very stiff, because multipliers add
# up along a ruling grade, and a line with more PVIs would otherwise seem cheaper by giving a little at each.
STRIDES, _GIVES = (12, 4, 1, 1, 1), (0.05, 0.05, 0.05, 2e-3, 1e-4)
_FIRST_SHARP, _SHARPEST = STRIDES.index(1), len(STRIDES) - 1
_REACH = 10  # level steps within which a rule is put into the model
_STEPS = 8  # at one precision
_WORTH_A_STEP, _WORTH_A_SHARP_STEP, _LAG = 0.1, 0.01, 0.3  # shares of the cost of moving a PVI by a level step
_SAME_STATION, _SAME_CURVE = 0.03, 0.12  # shares of an element within which a window has come back to the old one


class Trials(NamedTuple):
    """Where to try windows, in order, and how much dearer each may typically be and still be kept."""

    places: Floats
    leeways: Floats
    donor: Floats  # a line to borrow each window from; if it is empty, PVIs are rearranged at random
    nudging: float  # the share of those that are only nudged


class _Contest(NamedTuple):
    new: Floats
    old: Floats
    limits: Floats  # room for those of each
    leeway: float  # by which the new window may be dearer
    line_shortfall: float  # with the old window
    spare: Floats  # for each limit on the number of PVIs: how many more the line without the window could have
    is_nudge: bool  # It starts near its best, and near the old window.


@kernel
def sweep(
    problem: WindowProblem, start: Floats, trials: Trials, random: Random, scratch: Scratch
) -> tuple[Floats, Floats]:
    """Returns the new line, and by how much each trial was dearer at first sight (NaN for one that did not fit)."""
    line, n = np.zeros((len(scratch.trial), 3)), len(start)
    _copy(start, line)
    windows, limits = np.zeros((2, MOST_PVIS + 1, 3)), np.zeros((2, MOST_PVIS + 1, COLUMNS))
    excesses, line_shortfall = np.full(len(trials.places), np.nan), shortfall(problem, start, scratch.model)
    spare, spare_outside = problem.counting.most_pvis[:, MOST].copy(), np.zeros(len(problem.counting.most_pvis))
    count_spare(problem.counting, start, -1.0, spare)
    for t, place in enumerate(trials.places):
        is_nudge = trials.nudging > 0 and uniform(random) < trials.nudging
        if is_nudge:
            first, last, count = nudged(line[:n], place, problem.rules, random, windows[0])
        elif len(trials.donor):
            first, last, count = borrowed(line[:n], trials.donor, place, problem.rules.least_length, random, windows[0])
        else:
            first, last, count = rearranged(line[:n], place, problem.rules, problem.costs.spacing, random, windows[0])
        growth = count - (last - first + 1)
        if not count or n + growth > len(line):
            continue
        new, old = windows[0, :count], windows[1, : last - first + 1]
        _copy(line[first : last + 1], old)
        for k in range(len(spare)):
            spare_outside[k] = spare[k]
        count_spare(problem.counting, old, 1.0, spare_outside)
        measure_leads(problem.steep_runs, line[:n], first, last, scratch.model.leads)
        leeway = -trials.leeways[t] * np.log(1 - uniform(random))
        contest = _Contest(new, old, limits, leeway, line_shortfall, spare_outside, is_nudge)
        wins, excesses[t], line_shortfall = _judge(problem, contest, scratch)
        if wins:
            count_spare(problem.counting, old, 1.0, spare)
            count_spare(problem.counting, new, -1.0, spare)
            _shift(line, last + 1, n, growth)
            _copy(new, line[first:])
            n += growth
    measure_leads(problem.steep_runs, line[:n], 0, n - 1, scratch.model.leads)
    return line[:n], excesses


@kernel
def settle(problem: WindowProblem, line: Floats, scratch: Scratch) -> None:
    """Fit a whole line as one window."""
    limits = np.zeros((len(line), COLUMNS))
    if look_up(problem.rules, line, limits):
        for stage in range(_FIRST_SHARP, len(STRIDES)):
            _improve(problem, line, limits, stage, scratch)


@kernel
def line_merit(problem: WindowProblem, line: Floats, scratch: Scratch) -> float:
    """The merit of a whole line as it stands, with the worth of its PVIs and the cost of balancing its soil."""
    window, limits = line.copy(), np.zeros((len(line), COLUMNS))
    if not look_up(problem.rules, window, limits):
        return np.inf
    own = merit(problem, window, limits, precision_at(problem, _SHARPEST), scratch.model, False)[0]
    own += pvis_cost(problem, window, problem.counting.most_pvis[:, MOST].copy())
    return own + balancing_cost(problem, shortfall(problem, window, scratch.model))


@kernel
def precision_at(problem: WindowProblem, stage: int) -> Precision:
    level_step = STRIDES[stage] * problem.costs.spacing
    return Precision(STRIDES[stage], problem.marginal_cost / (_GIVES[stage] * level_step), _REACH * level_step)


@kernel
def _judge(problem: WindowProblem, contest: _Contest, scratch: Scratch) -> tuple[bool, float, float]:
    """Fit the new window. Returns whether it wins, its excess at the first precision, and the winner's shortfall."""
    (new, old, limits, leeway, before, spare, is_nudge), model = contest, scratch.model
    if not look_up(problem.rules, new, limits[0]):
        return False, np.nan, before
    old_is_allowed, elsewhere = look_up(problem.rules, old, limits[1]), before - shortfall(problem, old, model)
    first_excess, after, old_pvis_cost = np.nan, before, pvis_cost(problem, old, spare)
    # A PVI that a limit on their number forbids cannot be paid for.
    gains_pvis = old_is_allowed and len(new) > len(old)
    if gains_pvis and pvis_cost(problem, new, spare) - old_pvis_cost > tol.FORBIDDEN_COST / 2:
        return False, np.nan, before
    for stage in range(_FIRST_SHARP - 1 if is_nudge else 0, len(STRIDES)):
        precision = precision_at(problem, stage)
        rival = merit(problem, old, limits[1], precision, model, False)[0] if old_is_allowed else np.inf
        excess = _improve(problem, new, limits[0], stage, scratch) - rival
        after = elsewhere + shortfall(problem, new, model)
        balancing = balancing_cost(problem, after) - balancing_cost(problem, before)
        if stage == 0:
            first_excess = excess
        excess += pvis_cost(problem, new, spare) - old_pvis_cost
        # Smoothing shifts the volumes, so until the costs are sharp the balance only counts in a window's favour.
        excess += balancing if stage >= _FIRST_SHARP else min(balancing, 0.0) - _LAG * _step_cost(problem, stage)
        if not excess < leeway or (stage == _FIRST_SHARP - 1 and not is_nudge and _is_alike(new, old, problem.size)):
            return False, first_excess, before
    return True, first_excess, after


@kernel
def _improve(problem: WindowProblem, window: Floats, limits: Floats, stage: int, scratch: Scratch) -> float:
    enough = (_WORTH_A_STEP if stage < _FIRST_SHARP else _WORTH_A_SHARP_STEP) * _step_cost(problem, stage)
    return improve(problem, window, limits, precision_at(problem, stage), _STEPS, enough, scratch)


@leaf
def _step_cost(problem: WindowProblem, stage: int) -> float:
    return problem.marginal_cost * problem.costs.spacing * STRIDES[stage]


@leaf
def _is_alike(new: Floats, old: Floats, size: float) -> bool:
    """Whether the PVIs stand where they did, with like curves, and each element still rises or falls as it did."""
    if len(new) != len(old):
        return False
    for p in range(len(new)):
        if abs(new[p, X] - old[p, X]) > _SAME_STATION * size or abs(new[p, L] - old[p, L]) > _SAME_CURVE * size:
            return False
        if (new[p, L] > 0) != (old[p, L] > 0) or (p and (new[p, Z] > new[p - 1, Z]) != (old[p, Z] > old[p - 1, Z])):
            return False
    return True


@leaf
def _shift(line: Floats, first: int, stop: int, by: int) -> None:
    """Move these rows along, to make room or to close a gap."""
    for moved in range(stop - first if by else 0):
        p = stop - 1 - moved if by > 0 else first + moved
        for k in range(3):
            line[p + by, k] = line[p, k]


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for p in range(len(source)):
        for k in range(3):
            target[p, k] = source[p, k]
