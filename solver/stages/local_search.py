"""Stage 5: a wider search where levels are tightly controlled.

There the dynamic programme's grid is too coarse to see which arrangement of PVIs can thread the controls. So PVIs are
taken out, put in and scattered at random, and each arrangement is slid to its best before it is judged.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import count

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.constraints.layout import spaced, with_curves
from gradeline.solver.constraints.least_grade import too_flat
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.search.refine import refine
from gradeline.solver.search.repairs import further_violations
from gradeline.solver.search.search_problem import Candidate, SearchProblem, best_of
from gradeline.solver.stages.slide import slide, slide_pvis
from gradeline.solver.windows.search import WindowSearch, as_window

_IDLE_PER_PVI = 6  # arrangements tried without gain, for each PVI among tight controls
_FEWEST_PVIS = 7  # that are counted for that
_MOST_TRIALS = 400  # on a short line; a long one has fewer, since each is slower and gains less
_IDLE_IF_BRIEF = 30  # arrangements of a valid line that are slid without gain
_UNSCREENED = (
    12  # first trials, which are all slid: now and then the slide reaches a far better line than the windows do
)
_WORTH_A_SLIDE = 1e-4  # share of the cost that an arrangement must seem to save
_SHORT_PVIS, _SHORT_SEGMENTS = 15, 10  # the most that such a short line has
_POOR = 1.1  # times the dense line's cost. A line that is dearer, or that breaks a rule, may be hiding a better one,
_EFFORT_IF_POOR = 3  # so it has this many times the trials.
_HOPELESS, _IDLE_IF_HOPELESS = 0.2, 40  # Other arrangements seldom mend a violation of over so many metres.
_GAIN, _VIOLATION_GAIN = 1e-3, 0.05  # shares of the cost, and of the penalty, that count as progress
_NEIGHBOURHOOD = 3  # elements on each side of a tight place whose PVIs may change

# A line with fewer PVIs than these is searched everywhere: if it has a least grade, and if any inner bound binds.
_SHORT_WITH_LEAST_GRADE, _SHORT_WITH_BOUND = 20, 12
_LONG = 25  # PVIs. On such a line it takes three separate binding places, not two, to make a stretch tight.
_SEPARATE = 12  # Places are separate if they are a neighbourhood over this apart.

# How many elements an arrangement replaces, and how many more it has. Each entry is equally likely.
_WIDTHS = (1, 2, 2, 3, 3, 4, 5, 7)
_EXTRA_ELEMENTS = (-2, -1, -1, 0, 1, 1, 1, 2)
_MOST_DRAWS = 10  # for one arrangement that fits
_EVEN_SHARE = 1e-3  # metres added to each element's claim on the spare length, so that the claims never sum to zero


def local_search(search: SearchProblem, line: Candidate, dense: Candidate, *, is_brief: bool) -> Candidate:
    """A brief search slides few arrangements of a valid line. It suits a line that the redesign will go on with."""
    start = search.approximated(line)
    found = _rearranged(search, start, dense.cost if dense.fit.valid else 0.0, is_brief)
    if found is start:
        return line
    return best_of(line, slide(search, refine(search, found.profile, found.prices, line.band.spacing)))


def _rearranged(search: SearchProblem, line: Candidate, dense_cost: float, is_brief: bool) -> Candidate:
    """Costs are taken from the line's band."""
    rng = np.random.default_rng(0)  # The same job must give the same answer.
    tight, idle, idle_slides = _tight_places(line), 0, 0
    # A line that is still invalid has misled the windows, whose penalties let it miss a control by a millimetre.
    screen = _Screen(search) if is_brief and line.fit.valid else None
    for trial in count():
        x, valid = line.profile.stations, line.fit.valid
        near = np.flatnonzero(_near(x, tight, _neighbourhood(line)))
        effort = _EFFORT_IF_POOR if not valid or line.cost > _POOR * dense_cost else 1
        slowness = max(len(x) / _SHORT_PVIS, search.allocation.shape[0] / _SHORT_SEGMENTS, 1) ** 2
        if (
            not len(near)
            or idle >= effort * _IDLE_PER_PVI * max(len(near), _FEWEST_PVIS)
            or trial * slowness >= effort * _MOST_TRIALS
            or (is_brief and valid and idle_slides >= _IDLE_IF_BRIEF)
            or (line.fit.violation > _HOPELESS and idle >= _IDLE_IF_HOPELESS)
        ):
            break
        idle += 1
        stations = _arrangement(x, int(rng.choice(near)), search.table.least_length, rng)
        if stations is None or (valid and not search.movable(np.setdiff1d(stations, x)).all()):
            continue
        changed = np.setxor1d(stations, x)
        fitted = _fitted_at(search, line, stations, changed)
        is_early = screen is not None and trial < effort * _UNSCREENED
        start = screen.promising(line, fitted) if screen and valid and not is_early else fitted
        if start is None:
            continue
        movable = (search.movable(stations) | (not valid)) & _near(stations, changed, _neighbourhood(line))
        found = slide_pvis(search, start, movable, target=line.merit)
        idle_slides = 0 if is_early else idle_slides + 1
        if found.merit < line.merit:
            progress = _GAIN * abs(line.cost) if valid else _VIOLATION_GAIN * (line.merit - line.cost)
            if found.merit < line.merit - progress:
                idle = idle_slides = 0
            line, tight = found, tight if valid else _tight_places(found)
    return line


class _Screen:
    """Tells which arrangements are worth a slide, by the redesign's own fit, which is far quicker."""

    def __init__(self, search: SearchProblem) -> None:
        self._search = search
        self._windows = lru_cache(1)(lambda line: WindowSearch(search, line, np.random.default_rng(0)))

    def promising(self, line: Candidate, rival: Candidate) -> Candidate | None:
        """The `rival` as the windows fit it, if that seems cheaper than the `line`."""
        windows = self._windows(line)
        pvis = windows.settled(as_window(rival.profile))
        if not windows.merit(pvis) < windows.merit(windows.start) - _WORTH_A_SLIDE * abs(line.cost):
            return None
        return self._search.fitted(line.band, windows.profile(pvis), line.prices)


def _fitted_at(search: SearchProblem, line: Candidate, stations: Floats, changed: Floats) -> Candidate:
    """The line with its PVIs at these stations. Those near the `changed` ones get new curves."""
    old = line.profile
    start = with_curves(stations, old.level_at(stations), search.table)
    old_curves = np.interp(stations, old.stations, old.curves)
    curves = np.where(_near(stations, changed, _neighbourhood(line) / 2), start.curves, old_curves)
    return search.fitted(line.band, spaced(replace(start, curves=curves), search.table), line.prices)


def _neighbourhood(line: Candidate) -> float:
    return _NEIGHBOURHOOD * max(line.subproblem.table.least_length, float(np.median(line.profile.lengths)))


def _near(stations: Floats, places: Floats, distance: float) -> Flags:
    """Which stations have one of the sorted `places` within this distance."""
    return np.asarray(np.searchsorted(places, stations - distance) < np.searchsorted(places, stations + distance))


def _tight_places(line: Candidate) -> Floats:
    """Where rules are broken; or, on a valid line, where bounds on levels bind close to one another."""
    table, x, distance = line.subproblem.table, line.profile.stations, _neighbourhood(line)
    places, low, high = table.bounds
    levels = line.profile.level_at(places)
    slack = np.minimum(levels - low, high - levels)
    if not line.fit.valid:
        flat_places, violations = too_flat(line.profile, table)
        broken = np.append(places[slack < -tol.LEVEL_MET], flat_places[violations > 0])
        broken = np.append(broken, further_violations(line.profile, table)[0])
        return np.sort(broken) if len(broken) else x
    # Whether an element rises, falls or leaves the cut is a choice that the grid may get wrong. With curves each trial
    # here is slow, and the redesign makes that choice instead.
    if table.least_grades.size and len(x) < _SHORT_WITH_LEAST_GRADE and not line.profile.curves.any():
        return x
    binding = np.sort(places[slack < tol.TIGHT_LEVEL])
    if len(x) < _SHORT_WITH_BOUND and ((binding > x[0]) & (binding < x[-1])).any():
        return x  # One control can sway all of so short a line.
    others = 1 if len(x) < _LONG else 2
    binding = binding[np.diff(binding, prepend=-np.inf) > (others - 1) * distance / _SEPARATE]
    crowd = np.searchsorted(binding, binding + distance / 2) - np.searchsorted(binding, binding - distance / 2)
    return np.asarray(binding[crowd > others])


def _arrangement(x: Floats, pvi: int, least: float, rng: np.random.Generator) -> Floats | None:
    """The stations `x` with a few round this PVI replaced: by as many, or fewer, or more. None if none was found."""
    for _ in range(_MOST_DRAWS):
        width = int(rng.choice(_WIDTHS))
        first = int(np.clip(pvi - rng.integers(width + 1), 0, max(len(x) - 1 - width, 0)))
        last = min(first + width, len(x) - 1)
        parts = last - first + int(rng.choice(_EXTRA_ELEMENTS))
        spare = x[last] - x[first] - least * parts
        if parts < 1 or spare < 0 or (parts, last - first) == (1, 1):
            continue
        # With no least length the draw favours even lengths, so that no element is tiny.
        lengths = least + spare * rng.dirichlet(np.full(parts, 1.0 if least else 4.0))
        if parts == last - first + 1 and rng.random() < 0.5:
            # Put in one more PVI, and push the others aside no further than they must go.
            spares = np.diff(np.sort(np.append(x[first : last + 1], rng.uniform(x[first], x[last])))) - least
            claims = spares.clip(0) + _EVEN_SHARE
            lengths = least + spare * claims / claims.sum()
        return np.concatenate((x[: first + 1], x[first] + np.cumsum(lengths)[:-1], x[last:]))
    return None
