"""Sections between those that a table gives."""

import numpy as np

from gradeline.solver.site.ground import Ground


def filled_in(ground: Ground, step: float) -> Ground:
    """With no gap over `step`. A new section has the shape of the nearest one, at the centre line's level between."""
    old, parts = ground.stations, np.maximum(np.ceil(np.diff(ground.stations) / step - 1e-9), 1).astype(np.int64)
    if (parts == 1).all():
        return ground
    gap = np.repeat(np.arange(len(parts)), parts)
    share = (np.arange(len(gap)) - (np.cumsum(parts) - parts)[gap]) / parts[gap]
    stations = np.append(old[gap] + share * np.diff(old)[gap], old[-1])
    nearest = np.append(np.where(share > 0.5, gap + 1, gap), len(old) - 1)
    halves = np.column_stack((2 * nearest, 2 * nearest + 1)).ravel()
    counts = np.diff(ground.first)[halves]
    first = np.append(0, np.cumsum(counts))
    rows = np.repeat(ground.first[halves] - first[:-1], counts) + np.arange(first[-1])
    rises = np.repeat(np.repeat(np.interp(stations, old, ground.centre) - ground.centre[nearest], 2), counts)
    levels = ground.levels[rows] + rises
    return Ground(stations, first, ground.offsets[rows], levels, ground.surveyed[nearest], ground.moved[nearest])
