"""A job's right of way and keep-out areas as limits on each section, and the walls that may hold it within them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.keep_out import drawn_boundaries, keep_outs
from gradeline.daemon.job.problem.listed_items import ListedItem
from gradeline.daemon.job.problem.warnings import quoted_few
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.template_keys import RIGHT_OF_WAY
from gradeline.formats.errors import InputError
from gradeline.formats.wording import Wording, stretches
from gradeline.solver.earthwork import Earthwork, SideLimit, WallType
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan, Points
from gradeline.solver.model.ranges import Range, merged
from gradeline.solver.site import boundary_offsets, within

_ROUNDING = 1e-6  # metres by which a roadway may be wider than its limit
_AT_AN_END = 1.0  # metres
_FAR = 2000.0  # metres; a drawn boundary that is nowhere so near the line must be in other coordinates


def with_side_limits(
    job: Job, earthwork: Earthwork, zones: Sequence[ListedItem], reach: float, warnings: list[str]
) -> Earthwork:
    """Raises an InputError if the roadway itself crosses a limit, since no profile or wall could mend that."""
    stations = earthwork.stations
    required = (zone.range for zone in zones if "required" in (zone.given.get("viaduct"), zone.given.get("tunnel")))
    spanned = merged([*earthwork.bridges, *required])
    limits = [*_by_offset(job.settings, zones, stations), *_drawn(job, stations, reach, spanned, warnings)]
    wall = _wall_of(job.settings)
    for limit in limits:
        limit.offsets[within(stations, spanned)] = np.inf
        _check_roadway(job, earthwork, limit)
        if wall:
            limit.offsets[:] = up_to_abutments(earthwork, limit)
    limits = [limit for limit in limits if np.isfinite(limit.offsets).any()]
    return replace(earthwork, side_limits=tuple(limits), wall=wall) if limits or wall else earthwork


def up_to_abutments(earthwork: Earthwork, limit: SideLimit) -> Floats:
    """A section just inside a bridge stands for the earthwork at its end, so it takes its neighbour's limit."""
    stations, on_bridge = earthwork.stations, within(earthwork.stations, earthwork.bridges)
    offsets = limit.offsets.copy()
    for start, end in earthwork.bridges:
        before, after = int(stations.searchsorted(start, side="right")) - 1, int(stations.searchsorted(end))
        for outside, inside, has_earthwork in (
            (before, before + 1, start > earthwork.edges[before + 1]),
            (after, after - 1, end < earthwork.edges[after]),
        ):
            if has_earthwork and on_bridge[inside]:
                carried = np.maximum(limit.offsets[outside], earthwork.roadway.widths[inside])
                offsets[inside] = np.minimum(offsets[inside], carried)
    return offsets


def _wall_of(settings: Settings) -> WallType | None:
    given = settings.table("wall")
    if not given:
        return None
    if "price" not in given:
        raise settings.values["wall.max_height"].error("Walls have no price.", "Give them one, or remove [wall].")
    heights, prices = zip(*given["price"], strict=True)
    return WallType(heights, prices, given.get("max_height", np.inf))


def _by_offset(settings: Settings, zones: Sequence[ListedItem], stations: Floats) -> Iterator[SideLimit]:
    """A limit for each key that is set. A side's own key comes before that for both, and a zone's before either."""
    both, *own = RIGHT_OF_WAY
    found: dict[str, Floats] = {}
    scopes = [(settings.table("section"), "", (-np.inf, np.inf))]
    for given, suffix, (start, end) in scopes + [(zone.given, f" in {zone.name}", zone.range) for zone in zones]:
        inside = (start <= stations) & (stations <= end)
        for side, key in enumerate(key if key in given else both for key in own):
            if key in given:
                for offsets in found.values():
                    offsets[inside, side] = np.inf
                name = f"the right of way ({key}{suffix})"
                found.setdefault(name, np.full((len(stations), 2), np.inf))[inside, side] = given[key]
    return (SideLimit(name, offsets) for name, offsets in found.items())


def _drawn(
    job: Job, stations: Floats, reach: float, spanned: Sequence[Range], warnings: list[str]
) -> Iterator[SideLimit]:
    plan, given, words = job.alignment.plan, job.settings.table("right_of_way"), Wording(job.alignment.stationing)
    if given:
        setting = job.settings.values[f"right_of_way.{next(iter(given))}"]
        if plan is None:
            raise setting.error("A ground table has no plan to lay a boundary on.", "Set right_of_way in [section].")
        drawn = drawn_boundaries(job, given.get("file", ""), given.get("layer", ""), setting)
        lines = [line for one in drawn for line in one.lines]
        offsets = boundary_offsets(plan, stations, list(_without_end_caps(lines, plan)), _FAR, spanned)
        if np.isinf(offsets).all():
            mend = "Check that it is in the alignment's coordinates and unit."
            raise setting.error("The right of way is drawn nowhere near the line.", mend)
        if (bare := np.isinf(offsets).any(axis=1) & ~within(stations, spanned)).any():
            warnings.append(f"The right of way is not drawn on both sides at {stretches(words, stations, bare)}.")
        yield SideLimit("the right of way as drawn", offsets, _near(lines, plan.locate(stations)[0], reach))
    areas = keep_outs(job)
    if plan is None or not areas:
        return
    centre, far = plan.locate(stations)[0], []
    for name in dict.fromkeys(area.name for area in areas):
        own = [area for area in areas if area.name == name]
        rings = [ring for area in own for ring in area.rings]
        offsets = boundary_offsets(plan, stations, rings, reach, spanned)
        offsets[np.any([area.contains(centre) for area in own], axis=0)] = 0
        if np.isinf(offsets).all() and min(np.abs(centre - ring[0]).min() for ring in rings) > _FAR:
            far.append(name)
        yield SideLimit(f'the keep_out "{name}"', offsets, _near(rings, centre, reach), is_keep_out=True)
    if far and len(far) == len({area.name for area in areas}):
        warnings.append(f"No keep_out is near the line: {quoted_few(far)}. Check that eastings come before northings.")


def _without_end_caps(lines: Sequence[Points], plan: Plan) -> Iterator[Points]:
    """A right of way that is drawn as an area closes across the ends of the line, seldom exactly square to it."""
    points, directions = plan.locate(np.array([plan.start_station, plan.end_station]))
    for line in lines:
        own = (line - points[:, None]) * directions[:, None].conj()
        a, b = own[:, :-1], own[:, 1:]
        # Where a piece crosses the line's axis, its distance from the end is this cross product over its breadth.
        is_cap = (a.imag * b.imag <= 0) & (np.abs((a.conj() * b).imag) < _AT_AN_END * np.abs(b.imag - a.imag))
        yield from np.split(line, np.flatnonzero(is_cap.any(axis=0)) + 1)


def _near(lines: Sequence[Points], centre: Points, reach: float) -> tuple[Points, ...]:
    """Those that come within the box round the centre line and its reach. A map may hold thousands of others."""

    def overlaps(own: Floats, line: Floats) -> bool:
        return bool(own.min() <= line.max() + reach and own.max() >= line.min() - reach)

    return tuple(line for line in lines if overlaps(line.real, centre.real) and overlaps(line.imag, centre.imag))


def _check_roadway(job: Job, earthwork: Earthwork, limit: SideLimit) -> None:
    over = np.where(earthwork.weights[:, None] > 0, earthwork.roadway.widths - limit.offsets, 0)
    if (crosses := over.max(axis=1) > _ROUNDING).any():
        words = Wording(job.alignment.stationing)
        raise InputError(
            f"No profile exists: the formation itself crosses {limit.name} at "
            f"{stretches(words, earthwork.stations, crosses)}, by up to {words.length(float(over.max()), 2)}.",
            'Move that boundary or the line, narrow the section there, or span it with a zone of kind = "bridge".',
        )
