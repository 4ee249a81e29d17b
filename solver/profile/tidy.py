"""Makes a found line one that an engineer would draw: no needless PVIs, and round stations."""

from collections.abc import Callable

import numpy as np

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.layout import spaced
from gradeline.solver.profile.line import Profile

_WORTH = 5e-4  # a PVI must save this share of an average element's cost
_SLIGHT = 0.05  # metres; a PVI nearer than this to the line between its neighbours is tried without


def simplify(task: Task, fit: Fit) -> Fit:
    """Drop PVIs that do next to nothing, join curves that follow on from each other, and drop needless curves."""
    allowance, count = _WORTH * abs(fit.cost) / len(fit.profile.stations) + 1e-9 * task.costs.wall.sum(), 0
    while count != len(fit.profile.stations):
        count = len(fit.profile.stations)
        fit = _accept(task, fit, _without, _straight(fit.profile), allowance)
        fit = _accept(task, fit, _without, _slight(fit.profile), allowance)
        fit = _accept(task, fit, _joined, _touching(fit.profile, task.course), allowance)
    return _accept(task, fit, _uncurved, _needless_curves(fit.profile, task.course), allowance)


def rounded(task: Task, fit: Fit, grain: float) -> Fit:
    """Stations and curve lengths in whole grains, unless that would miss a control or cost anything to speak of."""
    line = fit.profile
    stations = np.concatenate((line.stations[:1], np.round(line.stations[1:-1] / grain) * grain, line.stations[-1:]))
    if np.diff(stations).min() <= 0:
        return fit
    line = spaced(Profile(stations, line.levels, np.ceil(line.curves / grain - 1e-3) * grain), task.course)
    trial = task.fit(Profile(line.stations, line.levels, np.floor(line.curves / grain + 1e-6) * grain))
    return trial if trial.valid and trial.cost <= fit.cost + 2e-4 * abs(fit.cost) + 1e-6 else fit


def _accept(task: Task, fit: Fit, edit: Callable[[Profile, Ints], Profile], at: Floats, allowance: float) -> Fit:
    """Make the edit at all these stations; where that costs too much, try each half."""
    if not len(at):
        return fit
    trial = task.fit(spaced(edit(fit.profile, np.searchsorted(fit.profile.stations, at - 1e-6)), task.course))
    if trial.merit <= fit.merit + allowance * len(at) and trial.valid >= fit.valid:
        return trial
    if len(at) > 1:
        for half in np.array_split(at, 2):
            fit = _accept(task, fit, edit, half, allowance)
    return fit


def _offsets(line: Profile) -> Floats:
    before, after = line.lengths[:-1], line.lengths[1:]
    return np.asarray(np.abs(line.changes[1:-1]) * before * after / (before + after))


def _straight(line: Profile) -> Floats:
    return line.stations[1:-1][_offsets(line) < 1e-7]


def _slight(line: Profile) -> Floats:
    slight = (_offsets(line) < _SLIGHT) & (np.abs(line.changes[1:-1]) < 2e-4)
    return line.stations[1:-1][slight]


def _without(line: Profile, pvis: Ints) -> Profile:
    return line.only(np.delete(np.arange(len(line.stations)), pvis))


def _needless_curves(line: Profile, course: Course) -> Floats:
    return line.stations[(line.curves > 0) & (np.abs(line.changes) < 1.5 * course.at(line.stations).plain)]


def _uncurved(line: Profile, pvis: Ints) -> Profile:
    return Profile(line.stations, line.levels, np.where(np.isin(np.arange(len(line.curves)), pvis), 0, line.curves))


def _touching(line: Profile, course: Course) -> Floats:
    """The first PVIs of separate pairs whose curves bend the same way with next to no straight between."""
    changes = line.changes
    alike = (changes[:-1] * changes[1:] > 0) & (
        np.abs(changes[:-1] + changes[1:]) <= course.at(line.stations[1:]).change + 1e-12
    )
    firsts: list[int] = []
    for pvi in np.flatnonzero(alike & ((line.curves[:-1] + line.curves[1:]) / 2 > 0.9 * line.lengths)):
        if not firsts or pvi > firsts[-1] + 1:
            firsts.append(int(pvi))
    return line.stations[firsts]


def _joined(line: Profile, firsts: Ints) -> Profile:
    """One PVI for each pair, where their outer tangents meet."""
    stations, levels, curves = line.stations.copy(), line.levels.copy(), line.curves.copy()
    both = line.changes[firsts] + line.changes[firsts + 1]
    share = np.clip(line.changes[firsts + 1] / np.where(both == 0, 1, both), 0, 1)
    along = share * line.lengths[firsts]
    stations[firsts] += along
    levels[firsts] += along * line.grades[firsts - 1]
    curves[firsts] = line.lengths[firsts] + (curves[firsts] + curves[firsts + 1]) / 2
    return _without(Profile(stations, levels, curves), firsts + 1)
