"""The ground that an alignment carries itself: ProfSurf lines and CrossSects."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.ground_tables import table_of_levels
from gradeline.formats.read.landxml.document import Document, Node, children, error_at, name_of, rows_of
from gradeline.formats.read.landxml.marks import marked, state_of
from gradeline.formats.read.landxml.sections import read_sections
from gradeline.formats.read.landxml.signature import OwnLines
from gradeline.formats.read.model import GroundTable
from gradeline.formats.stations import Stationing

_STATION_ROUNDING = 0.01  # metres; a smaller step back, or gap between two lists, is only rounding
_SAME_STATION = 1e-6  # metres; stations this close are one station


def read_grounds(
    document: Document, alignment: Node, stationing: Stationing, own: OwnLines
) -> tuple[list[GroundTable], list[str]]:
    """Returns an alignment's ground lines and cross-sections, except those that Gradeline wrote, and warnings.

    Faulty ground is left out and is not an error, since a survey may serve instead.
    """
    grounds, warnings = [], []
    for name, first, reader in _readers(document, alignment, stationing, own):
        try:
            grounds.append(marked(reader(name), first))
        except InputError as error:
            place, what = error.place or f"line {first.sourceline}", "design" if _is_design(first) else "ground"
            warnings.append(f'The input\'s {what} "{name}" ({place}) was left out. {error.cause} {error.mend}')
    return grounds, warnings


def _readers(
    document: Document, alignment: Node, stationing: Stationing, own: OwnLines
) -> Iterator[tuple[str, Node, Callable[[str], GroundTable]]]:
    """Yields each ground's name, its first node, and a function that reads it under that name."""
    for node in children(alignment, "Profile", "ProfSurf"):
        if node not in own.grounds:
            lookalike = node in own.lookalikes
            yield _line_name(node), node, partial(_line, document, node, stationing, lookalike=lookalike)
    # A design may share the ground's name, or like it have none.
    surfaces: dict[tuple[str, bool], list[Node]] = {}
    for node in children(alignment, "CrossSects", "CrossSect", "CrossSectSurf"):
        surfaces.setdefault((name_of(node, "CrossSects"), _is_design(node)), []).append(node)
    for (name, _), nodes in surfaces.items():
        yield name, nodes[0], partial(read_sections, document, nodes, stationing)


def _is_design(node: Node) -> bool:
    return state_of(node) == "proposed"


def _line_name(node: Node) -> str:
    return name_of(node, "ProfSurf")


def read_returned_grounds(document: Document, stationing: Stationing, own: OwnLines) -> list[GroundTable]:
    """Returns the ground lines that Gradeline wrote. A faulty one needs no warning, since it would not be used."""
    lines = []
    for node in own.grounds:
        with suppress(InputError):
            lines.append(_line(document, node, stationing, _line_name(node), lookalike=False))
    return lines


def _line(document: Document, node: Node, stationing: Stationing, name: str, *, lookalike: bool) -> GroundTable:
    """Reads a ground line. Each PntList2D is one surveyed stretch, so the spaces between them are gaps.

    A station that repeats comes from a wall or from rounding, and its first level is used.
    """
    lists = [rows * document.to_metres for item in children(node, "PntList2D") if len(rows := rows_of(item, 2))]
    if pvis := [rows_of(item, 2) for item in children(node, "PVI")]:  # a ground line exported as a ProfAlign
        rows = np.vstack(pvis)
        lists = [rows * document.to_metres] if len(rows) else []
    lists.sort(key=lambda rows: rows[0, 0])
    stations, levels = np.vstack([np.empty((0, 2)), *lists]).T
    if (np.diff(stations) < -_STATION_ROUNDING).any():
        raise error_at(node, "Its stations are out of order.")
    kept = np.diff(np.maximum.accumulate(stations), prepend=-np.inf) > _SAME_STATION
    table = table_of_levels(name, stations[kept], levels[kept], stationing, lambda k: "")
    breaks = [(float(one[-1, 0]), float(other[0, 0])) for one, other in pairwise(lists)]
    gaps = sorted([*table.gaps, *(gap for gap in breaks if gap[1] - gap[0] > _STATION_ROUNDING)])
    return replace(table, kind="ProfSurf", gaps=tuple(gaps), lookalike=lookalike)
