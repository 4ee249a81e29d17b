"""Tells the ground from designs and strata by where they lie. Names may mislead, so they only settle what is left."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.daemon.job.ground.names import name_warnings, named_otherwise, role_of
from gradeline.daemon.job.ground.own_ground_line import lookalike_notes
from gradeline.daemon.job.ground.surfaces import Surface, settings_lines
from gradeline.daemon.job.inputs import Job
from gradeline.formats.errors import InputError
from gradeline.formats.read.common.vocabulary import names_design_levels, surface_role
from gradeline.formats.read.coordinates.corridor import places_of
from gradeline.formats.read.model import Alignment, GroundTable
from gradeline.formats.read.size_limits import STATIONS
from gradeline.formats.wording import Wording
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan
from gradeline.solver.model.profile import Profile

MATCH = 0.03  # metres within which two lines of levels are the same one
_OFF_THE_GROUND = 2 * MATCH  # metres beyond which no level can match both a profile and the ground
_MOST = 0.6  # of the stations that two lines share, at which they must match to be the same line
_NEAR = (0.0, -5.0, 5.0, -15.0, 15.0)  # offsets at which surveys must agree to be one ground
_PAVEMENT = 3.0  # metres; no formation is deeper below its profile
_PATCH = 0.25  # of the line; a surface this short, and wholly below another, is a stratum
_LEAST_COVER = 0.3  # metres that such a patch must lie below the other, on average
_SPACING = 25.0  # metres between the stations at which surfaces are compared
_GAP_SPACING = 1.0  # metres between the stations at which gaps between tiles are looked for
_LEAST_PARALLEL = 8  # stations; fewer may keep one depth by chance
_DENSE_SAMPLES = 64  # along a line of levels that may have few points of its own
_SAME_DEPTH = MATCH / 3  # metres by which the depth of a formation below its profile may vary


def agree(differences: Floats) -> bool:
    """Whether two lines of levels are the same line, given their differences. NaN marks a station that one lacks."""
    known = differences[~np.isnan(differences)]
    return len(known) >= 2 and bool(np.mean(np.abs(known) <= MATCH) >= _MOST)


def _above(profile: Profile, stations: Floats, levels: Floats) -> Floats:
    """How far the levels are above a profile; NaN beyond its ends."""
    on = (stations >= profile.stations[0]) & (stations <= profile.stations[-1])
    return np.where(on, levels - profile.level_at(stations), np.nan)


def _returned_ground_above(alignment: Alignment, profile: Profile, stations: Floats) -> list[Floats]:
    """How far each ground line that Gradeline wrote is above a profile."""
    lines = (np.interp(stations, line.stations, line.levels, np.nan, np.nan) for line in alignment.returned_grounds)
    return [_above(profile, stations, levels) for levels in lines]


def matches_design(alignment: Alignment, stations: Floats, levels: Floats) -> bool:
    """Whether these levels follow one of the input's profiles.

    Gradeline lays its profile on the ground wherever it can, and that profile may come back under any name. So where
    its ground line came back too, levels are a design only if they also follow the profile where it leaves the ground.
    """
    for profile in (*alignment.designs, *alignment.returned_designs):
        heights, grounds = _above(profile, stations, levels), _returned_ground_above(alignment, profile, stations)
        if agree(heights) and all(agree(heights[~(np.abs(ground) <= _OFF_THE_GROUND)]) for ground in grounds):
            return True
    return False


def _runs_parallel(heights: Floats) -> bool:
    """Whether levels keep one depth below a profile for a third of their length: a pavement's thickness may change."""
    heights = heights[~np.isnan(heights)]
    below = np.sort(heights[(heights < 0) & (heights > -_PAVEMENT)])
    run = (np.searchsorted(below, below + _SAME_DEPTH) - np.arange(len(below))).max(initial=0)
    return bool(run >= max(len(heights) / 3, _LEAST_PARALLEL))


def why_design(alignment: Alignment, table: GroundTable) -> str:
    """Returns what shows that an alignment's ProfSurf or CrossSects is a design, or "" if nothing does."""
    if table.proposed:
        return "its file marks it as proposed"
    if matches_design(alignment, table.stations, table.levels) and not _only_touches(alignment, table):
        return "it matches the input's own profile"
    return "it is named as a design" if named_as_design(alignment, table) and not _vouched_for(alignment, table) else ""


def named_as_design(alignment: Alignment, table: GroundTable) -> bool:
    """Whether its name, or failing that its description, says that a ProfSurf or CrossSects is a design."""
    # Some programs name the ground line after its alignment.
    name, label = (text.replace(alignment.name, " ") for text in (table.name, table.label))
    return names_design_levels(name) or (surface_role(name) is None and names_design_levels(label))


def _vouched_for(alignment: Alignment, table: GroundTable) -> bool:
    """Whether a line is the ground despite its name, which may be the project's.

    It must be the only candidate, be marked as existing, and neither match nor run parallel to the designer's profile.
    The mark alone is not enough, since some programs give it to every line that is cut from a surface.
    """
    others = [one for one in alignment.grounds if one is not table and not one.proposed]
    if not table.existing or alignment.profile is None or any(one.kind == table.kind for one in others):
        return False
    stations = np.linspace(table.stations[0], table.stations[-1], _DENSE_SAMPLES)
    return not _runs_parallel(_above(alignment.profile, stations, np.interp(stations, table.stations, table.levels)))


def _only_touches(alignment: Alignment, table: GroundTable) -> bool:
    """Whether a line of few points leaves the profiles between them, as ground that is met only at the ends does."""
    if table.sections or len(table.stations) >= _LEAST_PARALLEL:
        return False
    stations = np.linspace(table.stations[0], table.stations[-1], _DENSE_SAMPLES)
    return not matches_design(alignment, stations, np.interp(stations, table.stations, table.levels))


def is_design(alignment: Alignment, table: GroundTable) -> bool:
    return bool(why_design(alignment, table))


def design_notes(alignment: Alignment) -> list[str]:
    """Returns a note for each ProfSurf or CrossSects of an alignment that is a design."""
    return [
        f'The {table.kind} "{table.name}" of "{alignment.name}" is a design, not ground: {why}.'
        for table in alignment.grounds
        if (why := why_design(alignment, table))
    ]


def ground_lines(alignment: Alignment) -> list[GroundTable]:
    """Returns the alignment's ProfSurf lines that are not designs."""
    return [line for line in alignment.grounds if line.kind == "ProfSurf" and not is_design(alignment, line)]


def above_line(plan: Plan, surface: Surface, line: GroundTable) -> tuple[Floats, Floats]:
    """The line's own stations, and how far the surface is above it at each."""
    on = (line.stations >= plan.start_station) & (line.stations <= plan.end_station)
    return line.stations[on], surface.terrain.levels(plan.locate(line.stations[on])[0]) - line.levels[on]


@dataclass(frozen=True, eq=False)
class ChosenSurfaces:
    surfaces: list[Surface]
    reason: str  # for the report, after the surfaces' names
    notes: list[str]
    designs: list[Surface]  # under the line, but not ground


@dataclass(frozen=True, eq=False)
class Evidence:
    """The levels of a folder's surfaces under one line, from which `choose` picks the ground."""

    job: Job
    plan: Plan
    reach: float
    surfaces: list[Surface]

    @cached_property
    def stations(self) -> Floats:
        """Where the surfaces are compared. The job's step has no part in it, so that it cannot change the choice."""
        return self.plan.stations(min(_SPACING, self.plan.length / _LEAST_PARALLEL))

    @cached_property
    def _levels(self) -> dict[Surface, Floats]:
        """The levels of each surface that comes within reach, with a row for each offset, those of _NEAR first."""
        offsets = np.array([*_NEAR, *(side * self.reach / part for part in (1, 2, 4) for side in (-1, 1))])
        offsets = offsets if len(self.surfaces) > 1 else offsets[:1]  # The rest only tell surfaces apart.
        centre, ahead = self.plan.locate(self.stations)
        points = centre + 1j * np.outer(offsets, ahead)
        found = {s: s.terrain.levels(points.ravel()).reshape(points.shape) for s in self.surfaces}
        return {surface: levels for surface, levels in found.items() if not np.isnan(levels).all()}

    def under(self) -> list[Surface]:
        return [surface for surface, levels in self._levels.items() if not np.isnan(levels[0]).all()]

    def choose(self) -> ChosenSurfaces:
        """Drops the designs, formations and strata, and returns the surfaces that are left.

        Raises InputError if those disagree with each other.
        """
        under, lines = self.under(), ground_lines(self.job.alignment)
        proved = [s for s in under if any(agree(above_line(self.plan, s, line)[1]) for line in lines)]
        designs = [s for s in under if s not in proved and (s.survey.proposed or self._follows_profile(s))]
        rest = [surface for surface in under if surface not in designs]
        notes = [f"{s} was not used: {self._why_design(s)}." for s in designs]
        tests: dict[str, Callable[[Surface], bool]] = {
            "it does not match the ProfSurf": lambda s: bool(proved) and s not in proved,
            "it runs parallel to the input's profile, as a formation does": self._parallel,
            "loose CgPoints give way to a survey": lambda s: s.survey.kind == "CgPoints",
            "another surface was made from its points": lambda s: self._is_source_of(s, rest),
            "it is a patch wholly below another surface, as a stratum is": lambda s: self._buried(s, rest),
        }
        for why, test in tests.items():
            sound = [surface for surface in rest if not test(surface)]
            dropped = [s for s in rest if s not in sound and self._any_differ([s], sound, len(_NEAR))]
            rest = [surface for surface in rest if surface not in dropped]
            notes += [f"{surface} was not used: {why}." for surface in dropped]
        by_name = self._ruled_out_by_name(rest, under)
        rest = [surface for surface in rest if surface not in by_name]
        notes += [f"{surface} was not used: {why}." for surface, why in by_name.items()]
        self._refuse_rivals(rest)
        notes += name_warnings([surface for surface in rest if surface not in proved])
        if proved and len(rest) < len(under) - len(designs):
            notes += lookalike_notes(lines)
        for beside in (s for s in self._levels if s not in under and not s.survey.proposed and rest):
            if beside.survey.kind != "CgPoints" and not self._any_differ([beside], rest, None):
                rest.append(beside)
        reason = ", which matches the input's ProfSurf" if len(rest) == 1 and rest == proved else ""
        if by_name and not reason:
            by_names_alone = all(surface_role(surface.name) for surface in under if surface not in designs)
            reason = f", chosen by the surfaces' names{'' if by_names_alone else ' and attributes'}"
        return ChosenSurfaces(rest, reason, notes, designs)

    def gap_fillers(self, chosen: list[Surface]) -> list[Surface]:
        """Returns the surfaces too small to have been compared that lie under the line where the `chosen` do not."""
        unseen = [s for s in self.surfaces if s not in self._levels and not s.survey.proposed]
        if not unseen or not chosen:
            return []
        points = self.plan.locate(self.plan.stations(max(_GAP_SPACING, self.plan.length / STATIONS.most)))[0]
        bare = points[np.isnan([surface.terrain.levels(points) for surface in chosen]).all(axis=0)]
        return [surface for surface in unseen if len(bare) and not np.isnan(surface.terrain.levels(bare)).all()]

    def _ruled_out_by_name(self, rest: list[Surface], under: list[Surface]) -> dict[Surface, str]:
        """Returns the surfaces that their names rule out and why, or none if the levels speak against the names."""
        grounds = [surface for surface in under if role_of(surface) == "the ground"]
        others = {s: why for s, why in named_otherwise(rest).items() if self._any_differ([s], rest, len(_NEAR))}
        lines = ground_lines(self.job.alignment)

        def is_doubtful(ground: Surface) -> bool:
            heights = [above_line(self.plan, ground, line)[1] for line in lines]
            off_line = any(np.isfinite(h).any() for h in heights) and not any(map(agree, heights))
            strata = (self._levels[s][0] - self._levels[ground][0] for s in others if role_of(s) == "a stratum")
            buried = any((above > MATCH).sum() > (above <= MATCH).sum() for above in strata)
            return ground not in rest or self._parallel(ground) or off_line or buried

        return {} if not others or any(map(is_doubtful, grounds)) else others

    def _follows_profile(self, surface: Surface) -> bool:
        return matches_design(self.job.alignment, self.stations, self._levels[surface][0])

    def _why_design(self, surface: Surface) -> str:
        return "its file marks it as proposed" if surface.survey.proposed else "it matches the input's own profile"

    def _parallel(self, surface: Surface) -> bool:
        """Whether a surface runs parallel to one of the input's profiles, as a formation does.

        Gradeline's own profile may run parallel to the ground, so it counts only if its ground line shows otherwise.
        """
        alignment, profiles = self.job.alignment, []
        for profile in (*alignment.designs, *(alignment.returned_designs if alignment.returned_grounds else ())):
            grounds = _returned_ground_above(alignment, profile, self.stations)
            if not any(_runs_parallel(heights) or agree(heights) for heights in grounds):
                profiles.append(profile)
        return any(_runs_parallel(_above(profile, self.stations, self._levels[surface][0])) for profile in profiles)

    def _buried(self, surface: Surface, others: list[Surface]) -> bool:
        """Whether a surface is a short patch that lies wholly below one of the `others`."""
        own = self._levels[surface][0]
        on = ~np.isnan(own)
        covers = (self._levels[other][0, on] - own[on] for other in others)
        return bool(on.mean() < _PATCH) and any(
            (cover > -MATCH).all() and cover.mean() > _LEAST_COVER for cover in covers
        )

    def _is_source_of(self, surface: Surface, others: list[Surface]) -> bool:
        """Whether loose points lie on a ready-made surface that reaches as far. Its maker knew the breaklines."""
        made = [other for other in others if other.survey.kind == "surface"]
        if surface.survey.kind != "points" or not made:
            return False
        points, on = surface.terrain.points, ~np.isnan(self._levels[surface][0])
        for other in (other for other in made if not np.isnan(self._levels[other][0, on]).any()):
            apart = np.abs(other.terrain.levels(places_of(points)) - points[:, 2])
            if np.mean(~np.isnan(apart)) > _MOST and np.nanmax(apart) <= MATCH:
                return True
        return False

    def _any_differ(self, some: list[Surface], others: list[Surface], rows: int | None) -> bool:
        """Whether any of `some` differs from any of `others`, at the first `rows` offsets or else at all of them."""
        pairs = ((self._levels[one][:rows], self._levels[other][:rows]) for one in some for other in others)
        return any((np.abs(one - other) > MATCH).any() for one, other in pairs)

    def _refuse_rivals(self, surfaces: list[Surface]) -> None:
        """Raises InputError if surfaces disagree, since only the user can choose.

        Tiles that agree where they meet are one ground.
        """
        rivals = [surface for surface in surfaces if self._any_differ([surface], surfaces, len(_NEAR))]
        if not rivals:
            return
        levels = np.array([self._levels[surface][: len(_NEAR)] for surface in rivals])
        apart = np.nan_to_num(np.fmax.reduce(levels) - np.fmin.reduce(levels))
        apart = apart[0] if apart[0].max() > MATCH else apart.max(axis=0)
        words = Wording(self.job.alignment.stationing)
        raise InputError(
            f"{len(rivals)} surfaces lie under the line and differ, by {words.length(apart.max())} at "
            f"{words.station(self.stations[np.argmax(apart)])}: {', '.join(map(str, rivals))}.",
            f"Say which is the ground in gradeline.toml, under [ground]: {settings_lines(self.job, rivals)}. "
            "List several to combine them; where they overlap, the earlier counts.",
        )
