"""A job's areas to keep out of, from their corners or from a layer or a file of DXF or GIS."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.listed_items import ListedItem, listed_items
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.formats.read.boundaries import EVERY_LAYER, is_named_file
from gradeline.formats.read.dxf.read import matches_layer
from gradeline.formats.read.model import Boundary
from gradeline.solver.model.keep_out import KeepOut
from gradeline.solver.model.plan import Points

_JOINED = 0.01  # metres; lines whose ends are this close are one outline


def keep_outs(job: Job) -> tuple[KeepOut, ...]:
    """In metres of the line's coordinates, once the job's surveys are placed. Raises InputError for a faulty one."""
    return tuple(area for item in listed_items(job.settings, "keep_out", job.alignment) for area in areas_of(job, item))


def boundary_sources(job: Job) -> list[InputFile]:
    """The files from which the job's boundaries may be read."""
    return [source for source in job.surveys if source.contents.boundaries]


def drawn_boundaries(job: Job, file: str, layer: str, setting: SettingValue) -> list[Boundary]:
    """What is drawn on a layer, in a file, or both. If nothing is, raises an error that points at the `setting`."""
    sources = [one for one in job.surveys if not file or is_named_file(file, one.path)]
    found = [
        boundary
        for source in sources
        for boundary in source.contents.boundaries
        if boundary.lines and matches_layer(boundary.layer, (layer or EVERY_LAYER,))
    ]
    # A file that cannot be read might hold part of the boundary.
    for source in sources if file or not found else ():
        if source.error:
            raise source.error.within(source.name)
    for source in job.passed_over if file and not found else ():
        contents = source.contents
        if is_named_file(file, source.path) and contents.no_ground and contents.is_passed_over:
            raise contents.no_ground.within(source.name)
    if not found:
        where = " ".join(filter(None, (layer and f'on a layer "{layer}"', f'in "{file}"' if file else "in any file")))
        mend = "Check the name, and put the drawing or map beside the alignment, as DXF or a GIS file."
        raise setting.error(f"There is no line or area {where}.", mend)
    return found


def areas_of(job: Job, item: ListedItem) -> Iterator[KeepOut]:
    given = item.given
    if ("polygon" in given) == bool(given.keys() & {"file", "layer"}):
        raise item.error("needs one outline.", "Give it a polygon, or else a layer, a file, or both.")
    if job.alignment.plan is None:
        raise item.error("lies in plan, and a ground table has none.", "Add the alignment, or set right_of_way.")
    if "polygon" in given:
        corners = given["polygon"].in_metres(job.alignment.stationing.unit)
        yield KeepOut(item.name, (np.array([*corners, corners[0]]),))
        return
    for boundary in drawn_boundaries(job, given.get("file", ""), given.get("layer", ""), item.source):
        name = boundary.name if boundary.name and "name" not in given else item.name
        rings = tuple(_rings(boundary.lines, item))
        # A drawing's outlines are each an area. Only the rings of one feature of a map make holes in each other.
        yield from [KeepOut(name, rings)] if boundary.is_feature else (KeepOut(name, (ring,)) for ring in rings)


def _rings(lines: Sequence[Points], item: ListedItem) -> Iterator[Points]:
    """Joins lines end to end into closed outlines."""
    free = list(lines)
    while free:
        ring = free.pop()
        while abs(ring[-1] - ring[0]) > _JOINED:
            gaps = np.array([[abs(line[0] - ring[-1]), abs(line[-1] - ring[-1])] for line in free]).reshape(-1, 2)
            if gaps.min(initial=np.inf) > _JOINED:
                end = ring[-1] / item.alignment.stationing.unit.metres
                cause = f"has an outline that stops at easting {end.real:.2f}, northing {end.imag:.2f}."
                raise item.error(cause, "Close it, or move that line to another layer.")
            k, backwards = divmod(int(gaps.argmin()), 2)
            ring = np.concatenate((ring, free.pop(k)[:: -1 if backwards else 1][1:]))
        yield np.append(ring[:-1], ring[0])
