"""Finds a drawing's ground: its faces, or else its points, contours and breaklines."""

from dataclasses import replace

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.surveys import NoSurface, survey_of_points, survey_of_triangles
from gradeline.formats.read.common.vocabulary import is_design, names_design_levels
from gradeline.formats.read.dxf.shapes import Layer
from gradeline.formats.read.model import Contents, ReadOptions, Survey
from gradeline.formats.text import first_few
from gradeline.formats.units import Unit
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.site import Terrain, has_area

_FLAT = InputError(
    "Its linework is flat: every line and point is at the same level, so it is not ground.",
    "Give the contours their elevations, or export the surface as 3D faces or LandXML.",
)
_LAYERS_IN_NAME = 3  # A surface is named after at most this many of its layers.
_LAYERS_SHOWN = 8  # A message lists at most this many layers.
_PROBES = 2000  # About this many faces of a layer are sampled to see whether it lies over another.
_LEVELS_DIFFER = 0.01  # metres; two layers that are further apart than this at a probe disagree there
_OVERLAP_SHARE = 0.05  # Layers that disagree at more than this share of the probes are separate surfaces.
_LEAST_FACE_COVER = 0.25  # Faces that cover less than this share of the linework's area do not replace it.


def read_ground(layers: dict[str, Layer], stem: str, unit: Unit, options: ReadOptions, contents: Contents) -> None:
    """Adds the surveys on these layers to `contents`, or the reason why there is none. `stem` is the file's name."""
    faces = {name: found for name, layer in layers.items() if (found := _faces(layer)) is not None}
    levelled = {name: layer for name, layer in layers.items() if any(a[:, 2].any() for a in _linework(layer))}
    if flat := [name for name, layer in layers.items() if layer.arrays() and name not in faces | levelled]:
        contents.left_out.append(f"As ground, {layer_names(flat)}: all is at level zero.")
    levelled = _without_frames(levelled)
    try:
        for names in _surface_groups(faces):
            points, corners = _merge_corners(np.concatenate([faces[name] for name in names]))
            name = stem if names == ["0"] else _surface_name(names)
            contents.surveys.append(survey_of_triangles(name, points, corners, unit))
        # Faces are what the surveyor made of the linework, unless they cover only a corner of it.
        linework = [array for layer in levelled.values() for array in _linework(layer)]
        if faces and _bounding_area(list(faces.values())) >= _LEAST_FACE_COVER * _bounding_area(linework):
            if levelled:
                contents.left_out.append(f"The linework on {layer_names(list(levelled))}: the faces are the ground.")
        else:
            for design in (False, True):
                if own := {name: layer for name, layer in levelled.items() if _is_designed(name) == design}:
                    contents.surveys.append(_triangulated(own, stem, unit, options))
    except NoSurface as reason:
        contents.no_ground = InputError(reason.cause, reason.mend)
    except InputError as error:
        contents.unreadable_ground.append((stem, error))
    if flat and not contents.surveys and not contents.no_ground:
        contents.no_ground = replace(_FLAT)


def _is_designed(layer: str) -> bool:
    return is_design(layer) or names_design_levels(layer)


def _surface_name(layers: list[str]) -> str:
    more = " + …" if len(layers) > _LAYERS_IN_NAME else ""
    return " + ".join(layers[:_LAYERS_IN_NAME]) + more


def layer_names(names: list[str]) -> str:
    """Names layers in a message, as in: the layers "A", "B" and 3 more."""
    quoted = first_few([f'"{name}"' for name in names], _LAYERS_SHOWN)
    return f"the layers {quoted}" if len(names) > 1 else f"the layer {quoted}"


def _linework(layer: Layer) -> list[Floats]:
    return [*layer.points, *(string.vertices for string in layer.strings)]


def _bounding_area(arrays: list[Floats]) -> float:
    """Returns the area in plan of the bounding box of the points whose level is not zero."""
    every = np.concatenate([np.empty((0, 3)), *(array.reshape(-1, 3) for array in arrays)])
    every = every[every[:, 2] != 0]
    return float(np.ptp(every[:, :2], axis=0).prod()) if len(every) else 0.0


def _faces(layer: Layer) -> Floats | None:
    """Returns a layer's triangles that have an area, as (n, 3, 3). Returns None if all are at level zero."""
    faces = np.concatenate([np.empty((0, 3, 3)), *layer.faces])
    faces = faces[has_area(faces.reshape(-1, 3), np.arange(3 * len(faces)).reshape(-1, 3))]
    return faces if faces[:, :, 2].any() else None


def _merge_corners(faces: Floats) -> tuple[Floats, Ints]:
    """Merges the corners that faces share. Returns the distinct points, and each face as three indices into them."""
    corners = faces.reshape(-1, 3)
    order = np.lexsort(corners.T)
    fresh = np.append(True, np.diff(corners[order], axis=0).any(axis=1))
    rows = np.empty(len(corners), np.int64)
    rows[order] = np.cumsum(fresh) - 1
    return corners[order[fresh]], rows.reshape(-1, 3)


def _surface_groups(faces: dict[str, Floats]) -> list[list[str]]:
    """Groups the layers of faces into surfaces.

    Layers that lie side by side are one surface, split by land use. Layers that lie over one another are not.
    """
    terrains = {
        name: Terrain(name, f.reshape(-1, 3), np.arange(3 * len(f)).reshape(-1, 3)) for name, f in faces.items()
    }
    probes = {name: f[:: len(f) // _PROBES + 1].mean(axis=1) for name, f in faces.items()}

    def overlaps(one: str, other: str) -> bool:
        x, y, z = probes[one].T
        return bool((np.abs(terrains[other].levels(x + 1j * y) - z) > _LEVELS_DIFFER).mean() > _OVERLAP_SHARE)

    groups: list[list[str]] = []
    for name in sorted(faces):
        alike = (group for group in groups if is_design(group[0]) == is_design(name))
        if group := next((s for s in alike if not any(overlaps(name, x) or overlaps(x, name) for x in s)), None):
            group.append(name)
        else:
            groups.append([name])
    return groups


def _without_frames(layers: dict[str, Layer]) -> dict[str, Layer]:
    """Drops each layer that holds only a drawing frame: a level rectangle round everything else."""

    def is_frame(name: str) -> bool:
        if layers[name].points or len(layers[name].strings) != 1 or len(layers) == 1:
            return False
        corners = layers[name].strings[0].vertices
        rest = _bounding_area([a for other, layer in layers.items() if other != name for a in _linework(layer)])
        return len(corners) == 5 and not np.ptp(corners[:, 2]) and _bounding_area([corners]) >= rest

    return {name: layer for name, layer in layers.items() if not is_frame(name)}


def _levelled_strings(layer: Layer) -> list[Floats]:
    """Returns the vertices of a layer's strings. One at level zero is kept only if the layer holds contours."""
    strings = [string.flattened() for string in layer.strings]
    contours = any(string[0, 2] and not np.ptp(string[:, 2]) and len(string) > 2 for string in strings)
    return [string for string in strings if contours or string[:, 2].any()]


def _triangulated(layers: dict[str, Layer], stem: str, unit: Unit, options: ReadOptions) -> Survey:
    points = np.vstack([np.empty((0, 3)), *(points for layer in layers.values() for points in layer.points)])
    strings = [string for layer in layers.values() for string in _levelled_strings(layer)]
    if strings and not len(points):
        if not np.ptp(np.concatenate(strings)[:, 2]):
            raise NoSurface(_FLAT.cause, _FLAT.mend)
        if len(strings) == 1:
            raise NoSurface("It has only one line with levels.", "Give ground on both sides.")
    names = sorted(layers)
    survey = survey_of_points(
        names[0] if len(names) == 1 and names != ["0"] else stem, points, unit, options, strings=strings
    )
    if len(names) == 1 or options.ground_layers:
        return survey
    mixed = f"The ground was made from {layer_names(names)}. If some are not ground, list the others in [dxf] ground."
    return replace(survey, warnings=(mixed, *survey.warnings))
