"""Ground that is given by station: a table, or an alignment's own ProfSurf or CrossSects."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gradeline.daemon.job.ground.evidence import agree, ground_lines, is_design
from gradeline.daemon.job.ground.surfaces import settings_line
from gradeline.daemon.job.inputs import Job
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import STATION_DECIMALS, Alignment, GroundTable
from gradeline.formats.read.size_limits import STATIONS
from gradeline.formats.text import same_name
from gradeline.formats.wording import Wording
from gradeline.solver.model.arrays import Floats
from gradeline.solver.site import Ground, level_ground, section_ground

# A step between two stations gets a warning if it is longer than both of these.
_ODD_STEPS = 5  # median steps
_ODD_LENGTH = 100.0  # metres
# It is too long to bridge if it is longer than both of these.
_TOO_MANY_STEPS = 20  # median steps
_TOO_LONG = 500.0  # metres

_NEGLIGIBLE = 1e-3  # metres; a smaller shortfall or station equation is only rounding
_AT_AN_END = 0.01  # metres within which an exported station is taken for the alignment's end
_ROUND_OFF = 1e-6  # allows for floating-point error, in metres or in steps
_FAR = 1e6  # metres beyond the ends in which a station is still looked for
_MOST_PLACES = 6  # gaps that one message names


def own_ground(job: Job) -> tuple[GroundTable | None, list[str]]:
    """Returns the ground that the alignment itself carries, if any, and notes on what was passed over.

    Its cross-sections are used if they are of the ground and reach both ends; otherwise its ground line is.
    """
    alignment, max_gap = job.alignment, job.settings["ground.max_gap"]
    lines = ground_lines(alignment)
    surveyed = [table for table in alignment.grounds if table.sections and not is_design(alignment, table)]
    sections = [table for table in surveyed if not lines or any(_same(table, line) for line in lines)]
    whole = [table for table in sections if _shortfall(alignment, table) <= max_gap]
    found = whole or lines or sections
    if not all(_same(table, found[0]) for table in found):
        options = " or ".join(settings_line(full_name(table)) for table in found)
        cause = f"The alignment carries {len(found)} grounds that differ."
        raise InputError(cause, f"Say which to use in gradeline.toml, under [ground]: {options}.")
    notes = [f'The CrossSects "{table.name}" were not used: they stop short of the ends.' for table in sections]
    notes += [
        f'The CrossSects "{t.name}" were not used: they differ from the ProfSurf.'
        for t in surveyed
        if t not in sections
    ]
    return (found[0], [] if found[0].sections else notes) if found else (None, [])


def named_ground(alignment: Alignment, name: str) -> GroundTable | None:
    """Returns the alignment's own ground of this name, or None.

    Sections come before a line of the same name, and the user's line before one that Gradeline wrote.
    """
    grounds = (*reversed(alignment.grounds), *alignment.returned_grounds)
    found = (t for t in grounds if any(same_name(name, n) for n in (t.name, t.kind, full_name(t))))
    return next(found, None)


def full_name(table: GroundTable) -> str:
    return f"{table.kind}/{table.name}"


def _same(one: GroundTable, other: GroundTable) -> bool:
    return agree(one.levels - np.interp(one.stations, other.stations, other.levels, np.nan, np.nan))


def _shortfall(alignment: Alignment, table: GroundTable) -> float:
    """Returns the metres by which a table stops short of the alignment, at the worse end."""
    return float(max(table.stations[0] - alignment.start, alignment.end - table.stations[-1]))


def along_line(alignment: Alignment, table: GroundTable, name: str) -> GroundTable:
    """Returns a table with its stations as distances along the line.

    A table gives the stations that the drawing shows, which differ from these after a station equation.
    """
    stationing = alignment.stationing
    if table.unit_assumed and table.stationing.unit != stationing.unit:
        cause = f"{name} states no unit, and would be read in {table.stationing.unit.name}, unlike its alignment."
        raise InputError(
            cause, f'Set units = "{stationing.unit.symbol}", or put the unit in its headings: "station (m)".'
        )
    if all(abs(e.ahead - e.station) < _NEGLIGIBLE and e.way > 0 for e in stationing.equations):
        return table

    def distance(station: float) -> float:
        found = stationing.find(station, alignment.start - _FAR, alignment.end + _FAR)
        found = [s for s in found if alignment.start - _AT_AN_END <= s <= alignment.end + _AT_AN_END] or found[:1]
        if len(found) != 1:
            label = replace(stationing, equations=()).label(station)
            cause = f"{name} has a level at {label}, which a station equation {'repeats' if found else 'skips'}."
            raise InputError(cause, "Give the stations that the drawing shows, and none that it shows twice.")
        return found[0]

    stations = np.round([distance(station) for station in table.stations.tolist()], STATION_DECIMALS)
    order = np.unique(stations, return_index=True)[1]
    sections = tuple(table.sections[k] for k in order) if table.sections else ()
    gaps = tuple((min(pair), max(pair)) for pair in ([distance(first), distance(last)] for first, last in table.gaps))
    return replace(table, stations=stations[order], levels=table.levels[order], sections=sections, gaps=gaps)


def ground_of(job: Job, table: GroundTable, name: str, step: float) -> tuple[Ground, list[str]]:
    """Returns the ground that a table gives, and warnings. `name` is what messages call the table."""
    alignment, max_gap, words = job.alignment, job.settings["ground.max_gap"], Wording(job.alignment.stationing)
    covers = f"{name} runs from {words.station(table.stations[0])} to {words.station(table.stations[-1])}"
    warnings, short = gap_warnings(alignment, table, name, max_gap), _shortfall(alignment, table)
    if short > max_gap:
        raise InputError(f"{covers}, which is short of the alignment.", "Extend it, or raise [ground] max_gap.")
    if short > _NEGLIGIBLE:
        warnings.append(f"{covers}; beyond that the ground was taken as level.")
    stations = _stations(alignment, table, step)
    STATIONS.check(len(stations))
    if table.sections:
        return section_ground(stations, table.stations, table.sections), warnings
    return level_ground(stations, np.interp(stations, table.stations, table.levels)), warnings


def _stations(alignment: Alignment, table: GroundTable, step: float) -> Floats:
    """Returns the stations at which to cut sections.

    A table keeps its own, a ProfSurf is sampled as its surface would be, and CrossSects get more between them.
    """
    if table.kind == "ProfSurf" and alignment.plan:
        return alignment.plan.stations(step)
    near = _ROUND_OFF if table.kind == "table" else _AT_AN_END
    inner = table.stations[(table.stations > alignment.start + near) & (table.stations < alignment.end - near)]
    stations = np.concatenate(([alignment.start], inner, [alignment.end]))
    if table.kind == "table":
        return stations
    parts = (
        np.linspace(a, b, max(int(np.ceil((b - a) / step - _ROUND_OFF)), 1), endpoint=False)
        for a, b in pairwise(stations)
    )
    return np.concatenate((*parts, [alignment.end]))


def gap_warnings(alignment: Alignment, table: GroundTable, name: str, max_gap: float) -> list[str]:
    """Returns a warning for stretches with no level and for steps far longer than the rest.

    Raises InputError if one is too long to bridge. Long steps in a ProfSurf are no gaps: it has them on even ground.
    """
    words, steps = Wording(alignment.stationing), np.diff(table.stations)
    usual = float(np.median(steps))
    odd, too_long = max(_ODD_STEPS * usual, _ODD_LENGTH), max(_TOO_MANY_STEPS * usual, _TOO_LONG)
    gaps = [(first, last, 2 * max_gap) for first, last in table.gaps]
    if table.kind != "ProfSurf":
        gaps += [
            (table.stations[k], table.stations[k + 1], max(too_long, 2 * max_gap)) for k in np.flatnonzero(steps > odd)
        ]
    gaps = sorted((max(a, alignment.start), min(b, alignment.end), most) for a, b, most in gaps)

    def places(some: list[tuple[float, float, float]]) -> str:
        shown = (" to ".join(dict.fromkeys(map(words.station, gap[:2]))) for gap in some[:_MOST_PLACES])
        more = f" and {len(some) - _MOST_PLACES} more places" if len(some) > _MOST_PLACES else ""
        return f"{name} has no levels, or only zeros, at {', '.join(shown)}{more}"

    if large := [gap for gap in gaps if gap[1] - gap[0] > gap[2]]:
        raise InputError(
            f"{places(large)}.", "Fill them in, or raise [ground] max_gap to half the longest to bridge them."
        )
    small = [gap for gap in gaps if gap[1] >= gap[0]]
    return [f"{places(small)}; the ground was bridged straight."] if small else []
