"""Stage 8: round stations and curve lengths, and then round grades."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.effort import Effort
from gradeline.solver.model.fields import fields_of
from gradeline.solver.model.profile import Profile
from gradeline.solver.rounding.grade_programme import Attempt, Imbalance
from gradeline.solver.rounding.grades import RoundGrades
from gradeline.solver.rounding.layout import round_layout
from gradeline.solver.rounding.multiples import Rounding
from gradeline.solver.search.balance import price_room, shortfall_weights
from gradeline.solver.search.band import Band
from gradeline.solver.search.refine import band_spacing, refine
from gradeline.solver.search.search_problem import Candidate, SearchProblem, best_of
from gradeline.solver.stages.slide import slide
from gradeline.solver.windows.search import WindowSearch

_TRIALS: dict[Effort, float] = {"quick": 10, "normal": 90, "thorough": 400}  # for each PVI, in a round of nudges
_SHORT = 20  # PVIs; on a longer line the trials fall off by the square, unless it breaks a rule
_FEWEST_TRIALS = 4
_MOST_ROUNDS = 6
_CHEAP = 5e-4  # share of the cost; rounding that adds less is not improved on
_ATTEMPTS = [Attempt(margin, choice) for choice in range(3) for margin in (0.0, 1.0, 3.0)]
_ATTEMPTS += [Attempt(margin, choice, fineness=5) for choice in range(3) for margin in (0.0, 1.0)]
_CLEARANCES = (1.0, 4.0)  # times the change in level that one step of grade makes
_MOST_ROOM = 0.25  # share of the gap between a least and a greatest level that is given up on each side
_PRICE_STEP = 0.1  # share of the usual price by which that of fill is taken to move, if soil is put out of balance
_EACH_SIDE = 60  # levels in the band for the grades


def round_lines(search: SearchProblem, line: Candidate, rounding: Rounding, effort: Effort) -> Iterator[Candidate]:
    """Lines for the audit to try in turn. The last is `line` itself, whose faults say what could not be rounded."""
    laid = _with_round_layout(search, line, rounding, effort)
    if any(one.what == "grade" for one, _, _ in rounding.limits):
        yield from _with_round_grades(search, laid, rounding)
        for roomier in _with_room(search, laid, rounding, effort):
            yield from _with_round_grades(search, roomier, rounding)
    yield from (laid, line)


def _with_room(search: SearchProblem, line: Candidate, rounding: Rounding, effort: Effort) -> Iterator[Candidate]:
    """Round layouts that clear the bounds on levels by more and more.

    The cheapest layout is often wedged between those bounds and the limits on grades, so that no round grades fit it.
    """
    places, low, high = line.subproblem.table.bounds
    if not line.fit.valid or (low == high).all():
        return
    for clearance in _CLEARANCES:
        room = np.minimum(clearance * _level_step(line.profile, rounding), _MOST_ROOM * (high - low))
        narrowed = replace(search, table=replace(search.table, bounds=np.array([places, low + room, high - room])))
        start = refine(narrowed, line.profile, line.prices, line.band.spacing)
        yield _with_round_layout(narrowed, slide(narrowed, start), rounding, effort)


def _level_step(line: Profile, rounding: Rounding) -> float:
    """How far one step of grade moves the end of a usual element."""
    return max(one.step for one, _, _ in rounding.limits if one.what == "grade") * float(np.median(line.lengths))


def _with_round_layout(search: SearchProblem, line: Candidate, rounding: Rounding, effort: Effort) -> Candidate:
    """After the nearest round layout, its neighbours are tried: they may be cheaper, or keep a rule that it breaks."""
    if all(one.what == "grade" for one, _, _ in rounding.limits):
        return line

    def refined(profile: Profile) -> Candidate:
        return refine(search, profile, line.prices, band_spacing(search, profile) / 2)

    best, rng = refined(round_layout(line.profile, search.table, rounding)), np.random.default_rng(0)
    for done in range(_MOST_ROUNDS):
        if best.fit.valid and best.cost < line.cost + _CHEAP * abs(line.cost):
            break
        windows = WindowSearch(search, best, rng, steps=rounding.stretches)
        trials = _TRIALS[effort] * (min(_SHORT / len(windows.start), 1) ** 2 if best.fit.valid else 1 + done)
        pvis = windows.swept(windows.start, max(trials, _FEWEST_TRIALS))
        if done:
            pvis = min(pvis, windows.shaken(pvis, trials), key=windows.merit)
        before, best = best, best_of(best, refined(round_layout(windows.profile(pvis), search.table, rounding)))
        if before.fit.valid and before.cost - best.cost < _CHEAP * abs(line.cost):
            break
    return best


def _with_round_grades(search: SearchProblem, line: Candidate, rounding: Rounding) -> Iterator[Candidate]:
    profile = line.profile
    spacing = max(band_spacing(search, profile) / 4, 2 * _level_step(profile, rounding) / _EACH_SIDE)
    band = search.band(profile.level_at(search.stations), spacing, _EACH_SIDE)
    plain = search.subproblem(band, line.prices, profile)
    imbalance = _imbalance(search, line, band, plain.costs.stations)
    for attempt in _ATTEMPTS:
        rounded = RoundGrades(**fields_of(plain), rounding=rounding, attempt=attempt, imbalance=imbalance)
        found = search.costed(band, plain, rounded.fit_in_rounds(profile)[0], line.prices)
        yield from (_without_straight_pvis(found), found)


def _imbalance(search: SearchProblem, line: Candidate, band: Band, stations: Floats) -> Imbalance:
    allocation, slopes = search.allocation, np.zeros(len(stations))
    levels = line.profile.level_at(stations)
    if allocation.fixed or not allocation.usable:
        return Imbalance(levels, slopes, 0.0, 0.0, 0.0)
    weights = shortfall_weights(allocation)
    slopes[np.searchsorted(stations, search.stations)] = band.volumes_at(band.centre)[1] @ weights
    if not allocation.simple:  # There are several prices, so the line is only held near its present balance.
        either_way = _PRICE_STEP * allocation.usual_price
        return Imbalance(levels, slopes, 0.0, either_way, either_way)
    least, most = price_room(allocation, line.prices)
    shortfall = float(search.earthwork.measure(band.centre).volumes.sum(axis=0) @ weights)
    return Imbalance(levels, slopes, shortfall, most, -least)


def _without_straight_pvis(line: Candidate) -> Candidate:
    """Two grades that were rounded to the same are one."""
    bends = np.abs(line.profile.changes) > tol.GRADE_MET
    bends[[0, -1]] = True
    bends |= line.subproblem.table.further.kept(line.profile)
    return replace(line, fit=replace(line.fit, profile=line.profile.only(np.flatnonzero(bends))))
