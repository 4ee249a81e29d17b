"""Stage 4, beyond the paper: slide the PVIs off the grid, and lengthen or shorten their curves.

This is a trust-region method. An SQP step proposes a move, and the prices of soil there. The descent then finds the
levels for the moved PVIs, and the move is kept if the line is better. Every line tried keeps the limits on grades,
lengths and curves.
"""

from dataclasses import replace
from math import inf

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.active_set.limits import nearest_within
from gradeline.solver.constraints.layout import spaced
from gradeline.solver.model.arrays import Flags
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.refine import refine
from gradeline.solver.search.search_problem import Candidate, SearchProblem
from gradeline.solver.search.sqp_step import SqpStep, first_radius, sqp_step
from gradeline.solver.stages.simplify import simplify

_MOST_ROUNDS, _ROUNDS_FOR_A_SAVING = 30, 8
_SAVING_KNOWN = 0.06  # share of a saving that may be left unfound; a step predicts about twice what it gains
_VIOLATION_GAIN = 0.05  # share of the penalty that is worth a round, since the last millimetres take only a step or two
_OPTIMISM = 4  # times its prediction that the rest of a slide might gain, when it is judged against a target
_SHARES = (0.3, 0.08)  # of a step, tried in turn
_LENIENCY_PER_PVI = 10
_LENIENT_GAIN = 5 * tol.SLIDE_GAIN  # share of the cost below which a lenient round counts as idle
_MOST_IDLE, _MOST_IDLE_IF_INVALID = 3, 7  # rounds in a row that gain too little
# The trust radius grows where a PVI used nearly all of it, and shrinks where a PVI turned back or a step failed.
_NEARLY_ALL, _GROWTH, _TURNED_BACK, _FAILED = 0.9, 1.5, 2, 3


def slide(search: SearchProblem, line: Candidate, *, all_pvis: bool = False) -> Candidate:
    """Slide the PVIs and drop the needless ones; if any went, do both again. `all_pvis` lets every PVI move."""
    found = line
    for _ in range(2):
        slid = slide_pvis(search, search.approximated(found), search.movable(found.profile.stations) | all_pvis)
        subproblem = search.subproblem(slid.band, slid.prices, slid.profile)
        simpler = simplify(subproblem, subproblem.judged(slid.fit)).profile
        found = refine(search, simpler, slid.prices, line.band.spacing, band=slid.band)
        if len(simpler.stations) == len(slid.profile.stations):
            break
    return found if found.rank <= (line.fit.violation, line.cost + tol.SIMPLIFYING_WORTH * abs(line.cost)) else line


def slide_pvis(
    search: SearchProblem, start: Candidate, movable: Flags, *, target: float = inf, saving_from: float = -inf
) -> Candidate:
    """Move the PVIs and resize their curves. Costs, that of `start` included, are taken from its band.

    It gives up early if the merit is not on its way below `target`. Given `saving_from`, it stops once the saving from
    that cost is known to a few percent.
    """
    best = line = start
    # A move along a tight control misses it a little, and at the full penalty would never be taken. So the penalty
    # starts low, and rises only if something is still missed.
    for leniency in (_LENIENCY_PER_PVI * len(movable), 1) if start.subproblem.table.bounds.size else (1,):
        lenient = replace(search, leniency=leniency)
        line = _trust_region(
            lenient, lenient.fitted(line.band, line.profile, line.prices), movable, target, saving_from
        )
        strict = replace(line.subproblem, leniency=search.leniency)
        best = min(best, replace(line, subproblem=strict, fit=strict.judged(line.fit)), key=lambda one: one.merit)
        if line.fit.valid or line.merit > target:
            break
    return best


def _trust_region(
    search: SearchProblem, line: Candidate, movable: Flags, target: float, saving_from: float
) -> Candidate:
    size, lenient = float(np.median(line.profile.lengths)), search.leniency > 1
    radius = first_radius(movable, size)
    last_move, idle = np.zeros_like(radius), 0
    for done in range(_MOST_ROUNDS if saving_from == -inf else _ROUNDS_FOR_A_SAVING):
        step = sqp_step(search, line, radius)
        if step is None:
            break
        predicted, enough = line.merit - step.merit, _worth_a_round(line, saving_from)
        if predicted <= enough or (done and line.merit - _OPTIMISM * predicted > target):
            break
        trial = _best_at(search, line, step)
        # Under a mean grade the descent keeps near the step's own levels, and so cannot make up for too long a step.
        for share in _SHARES if search.table.further.mean_grades.size else ():
            if line.merit - trial.merit < share * predicted:
                trial = min(trial, _best_at(search, line, _shortened(line, step, share)), key=lambda one: one.merit)
        gain = line.merit - trial.merit
        idle = idle + 1 if gain <= (_LENIENT_GAIN * abs(line.cost) if lenient else enough) else 0
        if gain > 0:
            old, new = line.profile, step.profile
            move = np.array([new.stations - old.stations, (new.curves - old.curves) / 2])
            grown = np.where(np.abs(move) > _NEARLY_ALL * radius, _GROWTH * radius, radius)
            radius = np.minimum(np.where(move * last_move < 0, radius / _TURNED_BACK, grown), size / 2)
            # Where only a violation is left to mend, the steps must be small.
            if predicted <= tol.SLIDE_GAIN * abs(line.cost):
                radius = radius / _FAILED
            line, last_move = trial, move
        else:
            radius = radius / _FAILED
        if idle == (_MOST_IDLE if line.fit.valid or lenient else _MOST_IDLE_IF_INVALID):
            break
    return line


def _shortened(line: Candidate, step: SqpStep, share: float) -> SqpStep:
    old, new = (np.array([one.stations, one.levels, one.curves]) for one in (line.profile, step.profile))
    return step._replace(
        profile=Profile(*(old + share * (new - old))), merit=line.merit + share * (step.merit - line.merit)
    )


def _best_at(search: SearchProblem, line: Candidate, step: SqpStep) -> Candidate:
    """The descent's line for the step's layout, or the step's own line if that is better.

    The step keeps the soil balanced. The descent only prices it, and where the line hugs the ground a very small error
    in a price moves much soil. The descent's line then loses in proportion to the step, however short that is.
    """
    moved = spaced(step.profile, search.table)
    fitted = search.fitted(line.band, moved, step.prices)
    if search.allocation.fixed or line.merit - fitted.merit > (line.merit - step.merit) / 2:
        return fitted
    subproblem, levels = fitted.subproblem, nearest_within(fitted.fit.limits, moved.levels)
    own = subproblem.judged(replace(fitted.fit, profile=replace(moved, levels=levels)))
    return min(fitted, search.costed(line.band, subproblem, own, step.prices, exact=False), key=lambda one: one.merit)


def _worth_a_round(line: Candidate, saving_from: float) -> float:
    """The least gain that a step must predict."""
    penalty = line.merit - line.cost
    enough = min(tol.SLIDE_GAIN * abs(line.cost), _VIOLATION_GAIN * penalty or inf)
    return max(enough, _SAVING_KNOWN * (saving_from - line.merit))
