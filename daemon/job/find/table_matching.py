"""Which alignment a table of stations belongs to, if any."""

from typing import NamedTuple

from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.settings.combined import Settings
from gradeline.formats.read.model import Alignment, GroundTable
from gradeline.formats.text import same_name

# A table has the same ends as an alignment if they are within the larger of these.
_END_SHARE = 0.05  # of the alignment's length
_END_DISTANCE = 1  # metres


class MatchedTable(NamedTuple):
    source: InputFile
    table: GroundTable


def _tables(sources: list[InputFile]) -> list[MatchedTable]:
    return [MatchedTable(source, table) for source in sources for table in source.contents.tables]


def _line_count(source: InputFile) -> int:
    return len(source.contents.alignments) + len(source.contents.unreadable)


def table_named_after(source: InputFile, alignment: str, sources: list[InputFile]) -> MatchedTable | None:
    """Returns the table that is named after an alignment, or after its file if that holds no other alignment."""
    names = [alignment, source.path.stem] if _line_count(source) == 1 else [alignment]
    return next((own for name in names for own in _tables(sources) if same_name(own.table.name, name)), None)


def table_of(
    alignment: Alignment, source: InputFile, sources: list[InputFile], settings: Settings
) -> MatchedTable | None:
    """Returns the table that is an alignment's ground, or None.

    That is the one that the settings name; or one named after the alignment; or the folder's only ground, if it has
    about the same ends.
    """
    tables = _tables(sources)
    if wanted := settings["ground.surfaces"]:
        named = (own for own in tables if any(same_name(wanted[0], name) for name in (own.table.name, own.source.name)))
        return next(named, None) if len(wanted) == 1 else None
    if own := table_named_after(source, alignment.name, sources):
        return own
    other_ground = alignment.grounds or any(
        s.contents.surveys or s.contents.unreadable_ground or s.error for s in sources
    )
    if other_ground or len(tables) != 1 or sum(map(_line_count, sources)) != 1:
        return None
    stations = tables[0].table.stations
    shown = [
        alignment.stationing.shown(end) * alignment.stationing.unit.metres for end in (alignment.start, alignment.end)
    ]
    allowed = max(_END_SHARE * (alignment.end - alignment.start), _END_DISTANCE)
    return tables[0] if max(abs(stations[[0, -1]] - shown)) <= allowed else None
