"""A wider search where levels are tightly controlled.

There the programme's grid is too coarse to see which arrangement of PVIs can thread the controls. So PVIs are taken
out, put in and scattered anew, and each arrangement is slid to its best before it is judged.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from gradeline.solver.compiled import Flags, Floats
from gradeline.solver.profile.drainage import undrained
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.layout import spaced, with_curves
from gradeline.solver.profile.slide import slide

_PATIENCE = 6  # arrangements tried without gain, for each PVI among tight controls
_MOST = 400  # arrangements in all; three times as many while rules are still broken


def explore(task: Task, fit: Fit, movable: Callable[[Floats], Flags]) -> Fit:
    rng = np.random.default_rng(0)  # The same job must give the same answer.
    tight, idle = _tight_places(task, fit), 0
    for trial in count():
        near = np.flatnonzero(_near(fit.profile.stations, tight, _span(task, fit)))
        patience = 1 if fit.valid else 3
        size = max(len(fit.profile.stations) / 30, 1)  # A long line takes longer to try.
        if idle >= patience * _PATIENCE * len(near) or trial * size >= patience * _MOST:
            break
        idle += 1
        stations = next(_arrangements(fit.profile.stations, int(rng.choice(near)), task.course.least_length, rng), None)
        if stations is None or not (fit.valid <= movable(np.setdiff1d(stations, fit.profile.stations)).all()):
            continue
        found = _tried(task, fit, stations, movable(stations) | (not fit.valid))
        if found.merit < fit.merit:
            if found.merit < fit.merit - (1e-3 * abs(fit.cost) if fit.valid else 0.05 * (fit.merit - fit.cost)):
                idle = 0
            fit, tight = found, _tight_places(task, found) if not found.valid or not fit.valid else tight
    return fit


def _tried(task: Task, fit: Fit, stations: Floats, movable: Flags) -> Fit:
    line, changed = fit.profile, np.setxor1d(stations, fit.profile.stations)
    near = _near(stations, changed, _span(task, fit))
    start = with_curves(stations, line.level_at(stations), task.course)
    kept = ~_near(stations, changed, _span(task, fit) / 2)
    start = replace(start, curves=np.where(kept, np.interp(stations, line.stations, line.curves), start.curves))
    return slide(task, task.fit(spaced(start, task.course)), movable & near, fit.merit)


def _span(task: Task, fit: Fit) -> float:
    return 3 * max(task.course.least_length, float(np.median(fit.profile.lengths)))


def _near(stations: Floats, places: Floats, span: float) -> Flags:
    return np.asarray(np.searchsorted(places, stations - span) < np.searchsorted(places, stations + span))


def _tight_places(task: Task, fit: Fit) -> Floats:
    """Where rules are broken; or else where bounds on levels bind close to one another."""
    line, (places, low, high), span = fit.profile, task.course.bounds, _span(task, fit)
    levels = line.level_at(places)
    slack = np.minimum(levels - low, high - levels)
    if not fit.valid:
        broken = np.append(places[slack < -1e-7], task.course.drains[0, undrained(line, task.course.drains)[1] > 0])
        return np.sort(broken) if len(broken) else line.stations
    binding = np.sort(places[slack < 1e-4])
    gaps = np.diff(binding, prepend=-np.inf, append=np.inf)
    return np.asarray(binding[np.minimum(gaps[:-1], gaps[1:]) < span / 2])


def _arrangements(x: Floats, pvi: int, least: float, rng: np.random.Generator) -> Iterator[Floats]:
    """New stations for a few PVIs round this one: as many, or fewer, or more."""
    for _ in range(10):
        width = int(rng.choice([1, 2, 2, 3, 3, 4, 5, 7]))
        first = int(np.clip(pvi - rng.integers(width + 1), 0, max(len(x) - 1 - width, 0)))
        last = min(first + width, len(x) - 1)
        elements = last - first + int(rng.choice([-2, -1, -1, 0, 1, 1]))
        spare = x[last] - x[first] - least * elements
        if elements >= 1 and spare >= 0 and (elements, last - first) != (1, 1):
            lengths = least + spare * rng.dirichlet(np.full(elements, 1.0 if least else 4.0))
            yield np.concatenate((x[: first + 1], x[first] + np.cumsum(lengths)[:-1], x[last:]))
