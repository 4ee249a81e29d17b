"""Makes a survey of a grid's levels, whatever format they came in."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.surveys import NO_LEVEL, SPIKES, points_warning
from gradeline.formats.read.coordinates.levels import ELLIPSOIDAL, unit_of_levels
from gradeline.formats.read.coordinates.systems import (
    WGS_84,
    has_ellipsoidal_heights,
    is_geographic,
    level_unit,
)
from gradeline.formats.read.coordinates.unplaced import GridInDegrees
from gradeline.formats.read.model import Contents, CoordinateSystem, ReadOptions, Survey
from gradeline.formats.units import Unit, which_foot
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.site import Grid, grid_spikes, unlevelled

SAVE_AGAIN = "Wait until it is saved in full, or export it again."
# A system with none of these has no levels, which is then known without loading PROJ.
_HAS_LEVELS = re.compile(r"VERT|\d\+\d|,up\b|ellipsoidal", re.IGNORECASE)
_DEGREE_CELL = 0.05  # A grid with smaller cells, at coordinates that could be longitude and latitude, is in degrees.


class Lattice(NamedTuple):
    """Where a grid's nodes lie, as easting + northing·i in the file's unit."""

    origin: complex  # of the first node
    across: complex  # the step to the next column
    down: complex  # the step to the next row


def seems_in_degrees(lattice: Lattice) -> bool:
    origin, across, down = lattice
    return max(abs(across), abs(down)) < _DEGREE_CELL and abs(origin.real) <= 360 and abs(origin.imag) <= 90


def grid_on_a_map(
    name: str,
    nodes: NDArray[Any],
    lattice: Lattice,
    plan: Unit,
    system: CoordinateSystem | None,
    stated: Unit | None,
    options: ReadOptions,
) -> Contents:
    """Builds the contents of a grid whose `lattice` is in `plan`. Its levels are in its system's unit, or `stated`."""
    vertical = system if system and _HAS_LEVELS.search(system.definition) else None
    stated = level_unit(vertical) or stated
    levels, warnings = unit_of_levels(stated and which_foot(stated, plan), plan, options)
    contents = grid_contents(name, nodes * levels.metres, lattice, plan, unit_assumed=system is None)
    contents.warnings += warnings
    if has_ellipsoidal_heights(vertical):
        contents.warnings.append(ELLIPSOIDAL)
    return contents.in_system(system)


def grid_in_degrees(
    name: str,
    nodes: NDArray[Any],
    lattice: Lattice,
    system: CoordinateSystem | None,
    stated: Unit | None,
    options: ReadOptions,
) -> Contents:
    """Builds the contents of a grid in degrees, whose `nodes` are in the `stated` unit. A job reprojects its part."""
    unit, warnings = unit_of_levels(level_unit(system if is_geographic(system) else None) or stated, None, options)
    if system is None or not is_geographic(system):
        system, warnings = WGS_84, ["It seems to be in degrees, which were taken to be on WGS 84.", *warnings]
    nodes, (origin, across, down) = nodes * unit.metres, lattice
    _drop_unlevelled(nodes, unit)
    # Some programs count longitudes from 0 to 360.
    grid = Grid.of(name, nodes, origin - 360 if origin.real > 180 else origin, across, down)
    if has_ellipsoidal_heights(system):
        warnings.append(ELLIPSOIDAL)
    return Contents(surveys=[Survey(GridInDegrees.of(grid), "grid", unit, system=system)], warnings=warnings)


def _drop_unlevelled(nodes: NDArray[Any], unit: Unit) -> tuple[Ints, Floats]:
    """Blanks the placeholders among the nodes, and returns their rows and columns, and their levels."""
    bad = np.zeros(nodes.shape, bool)
    bad[~np.isnan(nodes)] = unlevelled(nodes[~np.isnan(nodes)], unit.metres)
    levels, nodes[bad] = nodes[bad], np.nan
    if min(nodes.shape) < 2 or np.isnan(nodes).all():
        raise InputError("The grid has no levels, or only one row of them.", "Export the area round the line.")
    return np.argwhere(bad), levels


def grid_contents(name: str, nodes: NDArray[Any], lattice: Lattice, unit: Unit, *, unit_assumed: bool) -> Contents:
    """Builds the contents of a grid whose `nodes` are levels in metres, by row and column."""
    origin, across, down = (vector * unit.metres for vector in lattice)

    def warning_at(what: str, found: Ints, levels: Floats) -> list[str]:
        places = origin + found[:, 1] * across + found[:, 0] * down
        return points_warning(what, np.column_stack((places.real, places.imag, levels)), unit)

    notes = warning_at(NO_LEVEL, *_drop_unlevelled(nodes, unit))
    peaks = grid_spikes(nodes, abs(across))
    notes += warning_at(SPIKES, peaks, nodes[peaks[:, 0], peaks[:, 1]])
    grid = Grid.of(name, nodes, origin, across, down)
    return Contents(surveys=[Survey(grid, "grid", unit, unit_assumed=unit_assumed, warnings=tuple(notes))])
