"""Stage 2: turns a line into elements no shorter than the least length, by setting the dynamic programme its task."""

import numpy as np

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.lanes import LANES
from gradeline.solver.profile.course import Course
from gradeline.solver.profile.fit import Task
from gradeline.solver.profile.layout import curve_fences, with_curves
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.programme import SLACK, Charges, Mesh, cheapest_path


def find_elements(task: Task, grid: Floats, centre: Profile, spacing: float, each_side: int) -> Profile | None:
    """The cheapest line with PVIs on `grid`, at levels `spacing` apart round `centre`. Curves are not priced."""
    assert 2 * each_side < LANES
    mesh = _mesh(task.course, grid, centre, spacing, each_side)
    path = cheapest_path(mesh, _charges(task, grid, centre, spacing, each_side))
    if not len(path):
        return None
    return with_curves(grid[path[:, 0]], mesh.levels[path[:, 0], path[:, 1]], task.course)


def _mesh(course: Course, grid: Floats, centre: Profile, spacing: float, each_side: int) -> Mesh:
    levels = centre.tangent_at(grid)[:, None] + spacing * np.arange(-each_side, each_side + 1)
    at, longest = course.at(grid), float(np.maximum(course.pieces.length, course.pieces.curve).max())
    near = course.over(grid - 2 * longest, grid + 1e-6)

    def last_before(distance: Floats) -> Ints:
        return np.searchsorted(grid, grid - np.maximum(distance - 1e-7, 1e-9), side="right") - 1

    # An element that could be split in two is left out: it is those two, with no grade change between them.
    last, split = last_before(course.over(grid - 1e-6, grid).length), last_before(np.maximum(near.length, near.curve))
    first = np.minimum(np.where(split >= 0, split[split] + 1, 0), np.maximum(last, 0))
    starts = grid[np.minimum(first[:, None] + np.arange((last - first).max() + 1), len(grid) - 1)]
    ends = np.broadcast_to(grid[:, None], starts.shape)
    along, lengths = course.over(starts.ravel(), ends.ravel()), np.maximum(ends - starts, 1e-9).ravel()
    # A window of grades must be wide enough for one level to fall in it.
    give = np.maximum(SLACK * spacing / lengths, (1.02 * spacing / lengths - along.high + along.low) / 2) + 1e-11
    allowed = (lengths >= along.length - 1e-7) & (along.low <= along.high + 1e-12)
    grades = np.where(allowed, [along.low - give, along.high + give], [[np.inf], [-np.inf]]).T.reshape(*starts.shape, 2)

    reach = max(course.least_length, 1e-6) / 2
    around = centre.grades[centre.elements_at(grid + np.array([[-reach], [0], [reach]]))]
    likely = np.clip([around.min(axis=0), around.max(axis=0)], at.low, at.high)
    left, right = curve_fences(course, grid, grid, likely, likely)
    turns = np.column_stack(
        (at.change, at.crest, at.sag, at.curve, at.plain, 2 * np.minimum(grid - left, right - grid))
    )
    return Mesh(grid, levels, first, last, np.ascontiguousarray(grades), turns)


def _charges(task: Task, grid: Floats, centre: Profile, spacing: float, each_side: int) -> Charges:
    """The programme's line has no curves, and its grid cannot hit a level exactly: both are allowed for."""
    bounds, drains = task.course.bounds[:, np.argsort(task.course.bounds[0])], task.course.drains.copy()
    levels = centre.level_at(bounds[0])
    bounds[1:] += centre.tangent_at(bounds[0]) - levels + np.array([[-spacing / 2], [spacing / 2]])
    centred = centre.tangent_at(bounds[0])
    bounds = bounds[:, np.minimum(centred - bounds[1], bounds[2] - centred) < 3 * spacing * each_side]
    drains[1] += centre.tangent_at(drains[0]) - centre.level_at(drains[0]) - SLACK * spacing
    rows = [
        [0, *np.searchsorted(places, grid[1:-1]), len(places)] for places in (task.costs.stations, bounds[0], drains[0])
    ]
    return Charges(task.costs, np.ascontiguousarray(bounds), drains, np.array(rows, dtype=np.int64), task.penalty)
