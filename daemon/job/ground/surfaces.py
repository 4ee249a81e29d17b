"""A folder's surveys as they lie under one alignment."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from gradeline.daemon.cache.stages import stage
from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.daemon.job.settings.values import nearest
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import Survey
from gradeline.formats.text import same_name
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.site import Terrain

_PROBES = 1000  # along the line, to settle which way round a survey is
_ALIKE = 0.8  # two ways round that cover shares of the line nearer than this cannot be told apart
_MIRRORS: WeakKeyDictionary[Terrain, Terrain] = WeakKeyDictionary()  # so that each is indexed once


@dataclass(frozen=True, eq=False)
class Surface:
    """A survey, turned the way round in which it lies under the line."""

    survey: Survey
    source: InputFile
    swapped: bool = False  # its first coordinate turned out to be the northing
    either_way: bool = False  # it lies under the line both ways round

    @property
    def terrain(self) -> Terrain:
        return self.turned(self.survey.terrain)

    def turned(self, terrain: Terrain) -> Terrain:
        return _mirrored(terrain) if self.swapped else terrain

    @property
    def name(self) -> str:
        return self.survey.terrain.name

    @property
    def full_name(self) -> str:
        return f"{self.source.name}/{self.name}"

    @property
    def names(self) -> tuple[str, str, str]:
        """The names by which the settings may refer to it."""
        return self.name, self.source.name, self.full_name

    def __str__(self) -> str:
        return f'"{self.name}" in {self.source.name}'


def _mirrored(terrain: Terrain) -> Terrain:
    if terrain not in _MIRRORS:
        _MIRRORS[terrain] = stage("index", _mirror, terrain)
    return _MIRRORS[terrain]


def _mirror(terrain: Terrain) -> Terrain:
    return Terrain(terrain.name, np.ascontiguousarray(terrain.points[:, [1, 0, 2]]), terrain.faces).indexed()


def probes(plan: Plan) -> Points:
    """Returns evenly spaced points along the line."""
    return plan.locate(np.linspace(plan.start_station, plan.end_station, _PROBES))[0]


def swap(points: Points) -> Points:
    """Returns the points with easting and northing exchanged."""
    return np.asarray(1j * points.conj())


def cover(terrain: Terrain, points: Points) -> float:
    """Returns the share of the points that lie on the terrain."""
    return float(np.mean(~np.isnan(terrain.levels(points))))


def surfaces_of(job: Job) -> list[Surface]:
    surfaces = [Surface(survey, source) for source in job.surveys for survey in source.contents.surveys]
    if job.alignment.plan is None or all(surface.survey.axes == "stated" for surface in surfaces):
        return surfaces
    points = probes(job.alignment.plan)
    return [surface if surface.survey.axes == "stated" else _settled(surface, points) for surface in surfaces]


def _settled(surface: Surface, points: Points) -> Surface:
    """Decides which of a surface's coordinates is the northing, by which way round it lies under the line."""
    given, swapped = (cover(surface.terrain, way) for way in (points, swap(points)))
    if min(given, swapped) > _ALIKE * max(given, swapped):
        return replace(surface, either_way=True)
    return replace(surface, swapped=swapped > given)


def unreadable(job: Job) -> list[str]:
    """Returns the names of the folder's files whose ground could not be read."""
    return [source.name for source in job.surveys if source.error or source.contents.unreadable_ground]


def ground_error(job: Job, cause: str, mend: str) -> InputError:
    """Returns an error about the ground.

    If a file in the folder is damaged, the error names it as the likelier cause.
    """
    if names := unreadable(job):
        return InputError(f"{cause} {' and '.join(names)} could not be read.", f"Mend that first. Otherwise: {mend}")
    return InputError(cause, mend)


def named_surface(job: Job, name: str, setting: SettingValue) -> Surface:
    """The one surface that a setting names."""
    surfaces = surfaces_of(job)
    found = [surface for surface in surfaces if any(same_name(name, known) for known in surface.names)]
    if len(found) > 1:
        options = " or ".join(f'"{surface.full_name}"' for surface in found)
        raise setting.error(f'"{name}" names {len(found)} surfaces.', f"Write {options}.")
    if not found:
        cause = f'There is no surface "{name}" in this folder.'
        if unreadable(job) or not surfaces:
            raise ground_error(job, cause, "Put the survey beside the alignment.")
        raise setting.error(cause, f'Did you mean "{nearest(name, [s.name for s in surfaces])}"?')
    return found[0]


def settings_lines(job: Job, surfaces: Iterable[Surface]) -> str:
    """Returns the `surfaces = [...]` line that would choose each surface, by as short a name as the folder allows."""
    taken = [name for other in surfaces_of(job) for name in (other.name, other.source.name)]
    names = (s.name if sum(same_name(s.name, name) for name in taken) == 1 else s.full_name for s in surfaces)
    return " or ".join(map(settings_line, names))


def settings_line(name: str) -> str:
    return f"surfaces = [{json.dumps(name, ensure_ascii=False)}]"
