"""Builds a survey from points, lines or triangles in any format, and warns of suspect values."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.outliers import false_rings, two_systems_warning
from gradeline.formats.read.common.vocabulary import is_not_ground
from gradeline.formats.read.model import ReadOptions, Survey
from gradeline.formats.read.size_limits import LARGEST
from gradeline.formats.text import matches, plain
from gradeline.formats.units import Unit
from gradeline.solver.model.arrays import Flags, Floats, Ints
from gradeline.solver.site import (
    Terrain,
    longest_edges,
    spikes,
    strays,
    string_edges,
    subdivided,
    triangulate,
    unlevelled,
)

NO_LEVEL = "Left out, with a level of zero or none that land can have"
SPIKES = "Far above or below all round it, but used"
_FALSE_RINGS = "Left out, as tiny contour rings round a point with a bad level"
# pythoncdt raises RuntimeError for every failure. Only these messages are about the lines that it was given.
_CROSSING = re.compile("Intersecting constraint edges|Intersection of constraint edges")
PLACES_SHOWN = 5  # A warning lists at most this many places, so that it stays readable.
_CODES_SHOWN = 8  # A warning lists at most this many point codes.
_SPARSE = 30.0  # metres; a triangle with shorter edges is never reported as sparse
_VOID = 100.0  # metres; by default, a triangle with shorter edges is never taken for a hole in the survey
_USUAL_PERCENTILE = 70  # A survey's usual edge length is this percentile of its triangles' longest edges.
# Contours lie far apart on flat ground without leaving a hole, so their usual edge length is multiplied by this.
_CONTOUR_ALLOWANCE = 3
_SPARSE_RATIO = 3  # A sparse triangle has an edge more than this many times the usual length.
_VOID_RATIO = 5  # A triangle across a hole has an edge more than this many times the usual length.


class NoSurface(InputError):
    """Raised when the points are valid but cover no area of ground."""


def places_warning(what: str, places: Sequence[str], count: int) -> list[str]:
    """Returns a list of one warning that names `places`, the first few of `count`. It is empty if `count` is zero."""
    if not count:
        return []
    more = f" and {count - len(places):,} more" if count > len(places) else ""
    return [f"{what}: {'; '.join(places)}{more}."]


def points_warning(what: str, points: Floats, unit: Unit, name: Callable[[int], str] = lambda k: "") -> list[str]:
    """Returns a list of one warning that gives the first few of `points` in `unit`, or an empty list."""
    shown = enumerate(points[:PLACES_SHOWN] / unit.metres)
    return places_warning(
        what,
        [f"{name(k)}level {z:{'.3f' if abs(z) < LARGEST else '.3g'}} at ({x:.3f}, {y:.3f})" for k, (x, y, z) in shown],
        len(points),
    )


def survey_of_triangles(name: str, points: Floats, faces: Ints, unit: Unit) -> Survey:
    """Builds a survey from a ready-made triangulation.

    `points` is (n, 3) in metres, and `faces` is (m, 3) indices into it. Triangles that touch a point with no level are
    dropped. That leaves a hole, which a job later bridges or stops at.
    """
    bad, warnings = unlevelled(points[:, 2], unit.metres), []
    used = np.zeros(len(points), bool)
    used[faces] = True
    if (bad & used).any():
        warnings = points_warning(NO_LEVEL, points[bad & used], unit)
        faces, used[:] = faces[~bad[faces].any(axis=1)], False
        used[faces] = True
    if not len(faces):
        raise InputError("No triangle has a level at all three corners.", "Check its levels and its units.")
    if not used.all():
        points, faces = points[used], (np.cumsum(used) - 1)[faces]
    warnings += points_warning(SPIKES, points[spikes(points, faces)], unit) + two_systems_warning(points, unit)
    return Survey(Terrain(name, points, faces), "surface", unit, warnings=tuple(warnings))


def survey_of_points(
    name: str,
    points: Floats,
    unit: Unit,
    options: ReadOptions,
    *,
    strings: Sequence[Floats] = (),
    label: Callable[[int], str] | None = None,
) -> Survey:
    """Builds a survey by triangulating points, leaving out those that have no level or lie far from the rest.

    `points` is (n, 3) in metres. `strings` are contours and breaklines, each (k, 3). `label` says where a row of
    `points` is in its file, for the warnings.
    """
    false = false_rings(strings, points)
    rings = np.reshape([strings[k][0] for k in np.flatnonzero(false).tolist()], (-1, 3))
    strings = [string for string, dropped in zip(strings, false, strict=True) if not dropped]
    edges = string_edges([len(string) for string in strings], len(points))
    every = np.vstack((points, *strings)) if strings else points
    rows, warnings = np.arange(len(every)), points_warning(_FALSE_RINGS, rings, unit)

    def warning_at(what: str, found: Ints) -> list[str]:
        return points_warning(what, every[found], unit, lambda k: f"{label(int(found[k]))}, " if label else "")

    tests: dict[str, Callable[[Floats], Flags]] = {
        NO_LEVEL: lambda some: unlevelled(some[:, 2], unit.metres),
        "Left out, far from the rest of the survey": strays,
    }
    for what, test in tests.items():
        bad = test(every[rows]) if len(rows) else np.zeros(0, bool)
        warnings += warning_at(what, rows[bad])
        rows = rows[~bad]
    warnings += two_systems_warning(every[rows], unit)
    vertices, faces, doubled = _mesh(every, edges, rows)
    warnings += points_warning("Two levels are given for one place", doubled, unit)
    kind = "contours" if len(edges) > len(points) else "points"
    terrain, sparse = _trimmed(Terrain(name, vertices, faces), kind, options.max_edge)
    peaks = terrain.points[spikes(terrain.points, terrain.faces)]
    own = np.isin(every[:, 0] + 1j * every[:, 1], peaks[:, 0] + 1j * peaks[:, 1]) & np.isin(every[:, 2], peaks[:, 2])
    warnings += warning_at(SPIKES, np.flatnonzero(own))
    return Survey(terrain, kind, unit, sparse=sparse, warnings=tuple(warnings))


def _mesh(points: Floats, edges: Ints, rows: Ints) -> tuple[Floats, Ints, Floats]:
    """Triangulates the given rows of `points`. Returns the vertices, the faces, and the places with two levels."""
    edges = np.searchsorted(rows, edges[np.isin(edges, rows).all(axis=1)])
    used = points if len(rows) == len(points) else points[rows]
    try:
        mesh = triangulate(*subdivided(used, edges, _SPARSE)) if len(rows) else None
    except RuntimeError as error:
        if not _CROSSING.search(str(error)):
            raise
        mend = "Remove lines that overlap, or export the surface as triangles."
        raise InputError("Its contours or breaklines cross in a way that cannot be triangulated.", mend) from None
    if mesh is None or not len(mesh.faces):
        raise NoSurface("Its levelled points are fewer than three, or all in one line.", "Give ground on both sides.")
    return mesh


def _trimmed(whole: Terrain, kind: str, max_edge: float | None) -> tuple[Terrain, Terrain | None]:
    """Drops the long triangles across bends and holes, where nobody surveyed.

    Returns the trimmed terrain, and a terrain of the unusually long triangles that remain, if there are any.
    """
    lengths = longest_edges(whole.points, whole.faces)
    usual = float(np.percentile(lengths, _USUAL_PERCENTILE, method="lower"))
    if kind == "contours":
        usual *= _CONTOUR_ALLOWANCE
    kept = lengths <= (max_edge or max(_VOID, _VOID_RATIO * usual))
    if not kept.any():
        raise InputError("All its points are farther apart than [ground] max_edge.", "Raise max_edge.")
    long = whole.faces[kept & (lengths > max(_SPARSE, _SPARSE_RATIO * usual))]
    sparse = Terrain(whole.name, whole.points, long) if len(long) else None
    return Terrain(whole.name, whole.points, whole.faces[kept]), sparse


def filter_by_code(codes: Sequence[str], options: ReadOptions) -> tuple[Flags, list[str]]:
    """Returns a mask of the points that `skip_codes` keeps, and a warning if any of them is coded as not ground."""
    distinct = set(codes)
    skipped = {code for code in distinct if matches(code, options.skip_codes)}
    suspect_codes = sorted(plain(code) for code in distinct - skipped if is_not_ground(code))[:_CODES_SHOWN]
    names = ", ".join(f'"{code}"' for code in suspect_codes)
    warning = f"Points coded {names} were used as ground. To leave them out, set [ground] skip_codes = [{names}]."
    return np.array([code not in skipped for code in codes], bool), [warning] if suspect_codes else []
