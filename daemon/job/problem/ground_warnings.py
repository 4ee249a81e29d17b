"""Warnings of strata, boreholes and zones that the cross-sections see little or nothing of."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.daemon.job.ground.choice import JobGround
from gradeline.daemon.job.ground.surfaces import Surface
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.listed_items import ListedItem
from gradeline.daemon.job.problem.warnings import MOST_NAMED, closer_advice, quoted_few
from gradeline.daemon.job.settings.template_keys import SECTION_PARTS
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording, stretches
from gradeline.solver.model.arrays import Floats
from gradeline.solver.site import Stratum

# The keys of a zone that count only at the sections within it.
_BY_SECTION = {"width", "depth", "cut", "fill", "layers", "fill_class", "topsoil", "full_bench", *SECTION_PARTS}
_FAR_FROM_A_HOLE = 1000.0  # metres
_ON_THE_CENTRE_LINE = 1e-3  # metres of offset


def ground_warnings(
    job: Job, site: JobGround, zones: Sequence[ListedItem], holes: list[float], strata: list[tuple[Surface, Stratum]]
) -> list[str]:
    stations, words = site.ground.stations, Wording(job.alignment.stationing)
    found = list(_partial_strata(strata, stations, words))
    if holes and (far := np.abs(stations[:, None] - holes).min(axis=1) > _FAR_FROM_A_HOLE).any():
        found.append(f"No borehole is within {words.length(_FAR_FROM_A_HOLE, 0)} of {stretches(words, stations, far)}.")
    if not holes:
        found += _unused_boreholes(job)
    return [*found, *_zones_without_sections(job, zones, stations)]


def _partial_strata(strata: list[tuple[Surface, Stratum]], stations: Floats, words: Wording) -> Iterator[str]:
    partial = []
    for surface, stratum in strata:
        sides = np.array([bool(len(pieces)) and pieces[0, 0] <= _ON_THE_CENTRE_LINE for pieces in stratum.pieces])
        under = np.asarray(sides.reshape(-1, 2).any(axis=1))
        if not under.all():
            where = f"only at {stretches(words, stations, under)}" if under.any() else "nowhere"
            partial.append(f"{surface} lies under the centre line {where}")
    if len(partial) == 1:
        yield f"The surface {partial[0]}. Elsewhere its soil was taken to be absent."
    elif partial:
        rest = (
            f"; and {len(partial) - MOST_NAMED:,} more lie under only part of it" if len(partial) > MOST_NAMED else ""
        )
        yield f"The surface {'; '.join(partial[:MOST_NAMED])}{rest}. Elsewhere their soils were taken to be absent."


def _unused_boreholes(job: Job) -> Iterator[str]:
    tables = [plain(source.path.name) for source in job.surveys if source.contents.boreholes]
    if len(tables) == 1:
        yield f'{tables[0]} was not used. To use it, set boreholes = "{tables[0]}" under [strata].'
    elif tables:
        yield f"{quoted_few(tables)} were not used. To use one, name it as boreholes under [strata]."


def _zones_without_sections(job: Job, zones: Sequence[ListedItem], stations: Floats) -> Iterator[str]:
    empty = [
        zone.name
        for zone in zones
        if zone.given.keys() & _BY_SECTION and not ((stations >= zone.range[0]) & (stations <= zone.range[1])).any()
    ]
    if len(empty) == 1:
        yield f"The zone {quoted_few(empty)} holds no cross-section, so it changes no quantity. {closer_advice(job)}"
    elif empty:
        yield f"The zones {quoted_few(empty)} hold no cross-section, so they change no quantity. {closer_advice(job)}"
