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
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.profile.layout import spaced, with_curves
from gradeline.solver.profile.slide import slide

_PATIENCE = 6  # arrangements tried without gain, for each PVI among tight controls
_HOPELESS = 0.2  # metres of miss that other arrangements seldom mend
_MOST = 400  # arrangements in all; both are trebled for a line that is poor or breaks a rule


def explore(goal: Goal, line: Priced, movable: Callable[[Floats], Flags], hope: float) -> Priced:
    """Costs are the band's. `hope` is the dense line's cost."""
    rng = np.random.default_rng(0)  # The same job must give the same answer.
    tight, idle = _tight_places(line.task, line.fit), 0
    for trial in count():
        x, valid = line.profile.stations, line.fit.valid
        near = np.flatnonzero(_near(x, tight, _span(line.task, line.fit)))
        # A line far dearer than the dense one may be hiding a better. A long line is slow to try, and gains less.
        patience = 3 if not valid or line.cost > 1.1 * hope else 1
        size = max(len(x) / 15, goal.market.shape[0] / 10, 1) ** 2
        if not len(near) or idle >= patience * _PATIENCE * max(len(near), 7) or trial * size >= patience * _MOST:
            break
        if line.fit.miss > _HOPELESS and idle >= 40:
            break
        idle += 1
        stations = next(_arrangements(x, int(rng.choice(near)), goal.course.least_length, rng), None)
        if stations is None or (valid and not movable(np.setdiff1d(stations, x)).all()):
            continue
        found = _tried(goal, line, stations, movable(stations) | (not valid))
        if found.merit < line.merit:
            if found.merit < line.merit - (1e-3 * abs(line.cost) if valid else 0.05 * (line.merit - line.cost)):
                idle = 0
            line, tight = found, tight if valid else _tight_places(found.task, found.fit)
    return line


def _tried(goal: Goal, line: Priced, stations: Floats, movable: Flags) -> Priced:
    old, span = line.profile, _span(line.task, line.fit)
    changed, start = np.setxor1d(stations, old.stations), with_curves(stations, old.level_at(stations), goal.course)
    curves = np.where(_near(stations, changed, span / 2), start.curves, np.interp(stations, old.stations, old.curves))
    start = spaced(replace(start, curves=curves), goal.course)
    return slide(goal, goal.fitted(line.band, start, line.prices), movable & _near(stations, changed, span), line.merit)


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
    if task.course.drains.size and len(line.stations) < 20:
        return line.stations  # Where an element rises, falls or leaves the cut is a choice that the grid may get wrong.
    binding = np.sort(places[slack < 1e-4])
    if len(line.stations) < 12 and ((binding > line.stations[0]) & (binding < line.stations[-1])).any():
        return line.stations  # One control can sway all of so short a line.
    # On a long line, where each try is slow, it takes three separate places to make a stretch tight.
    others = 1 if len(line.stations) < 25 else 2
    binding = binding[np.diff(binding, prepend=-np.inf) > (others - 1) * span / 12]
    crowd = np.searchsorted(binding, binding + span / 2) - np.searchsorted(binding, binding - span / 2)
    return np.asarray(binding[crowd > others])


def _arrangements(x: Floats, pvi: int, least: float, rng: np.random.Generator) -> Iterator[Floats]:
    """New stations for a few PVIs round this one: as many, or fewer, or more."""
    for _ in range(10):
        width = int(rng.choice([1, 2, 2, 3, 3, 4, 5, 7]))
        first = int(np.clip(pvi - rng.integers(width + 1), 0, max(len(x) - 1 - width, 0)))
        last = min(first + width, len(x) - 1)
        elements = last - first + int(rng.choice([-2, -1, -1, 0, 1, 1, 1, 2]))
        spare = x[last] - x[first] - least * elements
        if elements >= 1 and spare >= 0 and (elements, last - first) != (1, 1):
            lengths = least + spare * rng.dirichlet(np.full(elements, 1.0 if least else 4.0))
            if elements == last - first + 1 and rng.random() < 0.5:
                # One more, with the others pushed aside no further than they must be.
                spares = np.diff(np.sort(np.append(x[first : last + 1], rng.uniform(x[first], x[last])))) - least
                lengths = least + spare * (spares.clip(0) + 1e-3) / (spares.clip(0) + 1e-3).sum()
            yield np.concatenate((x[: first + 1], x[first] + np.cumsum(lengths)[:-1], x[last:]))
