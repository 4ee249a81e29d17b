"""The limits on levels that keep the slopes within the right of way, the walls low enough, and benches full."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.daemon.job.problem.listed_items import ListedItem
from gradeline.daemon.job.problem.right_of_way import up_to_abutments
from gradeline.formats.wording import Wording, stretches
from gradeline.solver.api import Appraisal
from gradeline.solver.earthwork import Earthwork, full_bench_levels, wall_free_levels
from gradeline.solver.model.arrays import Flags, Floats
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.rule_set import Limit

CLEAR_OF = " clear of "  # in the label of a limit, before the name of its boundary
_NOTED = 0.01  # metres beyond a limit, in a held range, from which there is a warning


def side_rules(earthwork: Earthwork, zones: Sequence[ListedItem], held: Sequence[Range]) -> Iterator[Limit]:
    """Yields the limits. Held ranges get none, since they are approved as they stand."""
    stations, limits, wall = earthwork.stations, earthwork.side_limits, earthwork.wall
    free = np.ones(len(stations), bool)
    for start, end in held:
        free &= (stations < start) | (end < stations)
    # Walls hold the earthwork within its boundaries, so with walls only their own height limits the levels.
    is_limited = np.isfinite(wall.greatest_height) if wall else bool(limits)
    if is_limited:
        for part, (levels, sides) in zip(("cut", "fill"), wall_free_levels(earthwork), strict=True):
            if wall:
                yield from _limit(part, f"the walls' max_height in {part}", stations, levels, free)
                continue
            nearest = np.argmin([one.offsets[np.arange(len(stations)), sides] for one in limits], axis=0)
            for k, one in enumerate(limits):
                label = f"the {'top of cut' if part == 'cut' else 'toe of fill'}{CLEAR_OF}{one.name}"
                yield from _limit(part, label, stations, levels, free & (nearest == k))
    if benched := [zone for zone in zones if zone.given.get("full_bench")]:
        levels = full_bench_levels(earthwork)
        for zone in benched:
            inside = (zone.range[0] <= stations) & (stations <= zone.range[1])
            yield from _limit("fill", f"full_bench in {zone.name}", stations, levels, free & inside)


def _limit(part: str, label: str, stations: Floats, levels: Floats, where: Flags) -> Iterator[Limit]:
    if (where := where & np.isfinite(levels)).any():
        datum = tuple(zip(stations[where].tolist(), levels[where].tolist(), strict=True))
        yield Limit(f"{part}_within", 0.0, ((datum[0][0], datum[-1][0]),), label, datum=datum)


def side_warnings(earthwork: Earthwork, ours: Appraisal, words: Wording) -> Iterator[str]:
    for limit in earthwork.side_limits:
        beyond = (ours.quantities.extent - limit.offsets).max(axis=1)
        if beyond.max() > _NOTED:
            yield (
                f"Where the profile is held, the earthwork crosses {limit.name} by up to "
                f"{words.length(beyond.max(), 2)}, at {stretches(words, earthwork.stations, beyond > _NOTED)}. "
                "Give [wall] a price to have walls there."
            )
        past = (ours.quantities.extent - up_to_abutments(earthwork, limit)).clip(0)
        on_bridges = np.where(np.isinf(limit.offsets), past, 0.0)
        if on_bridges.max() > _NOTED:
            yield (
                f"At an abutment, the earthwork may cross {limit.name} by up to {words.length(on_bridges.max(), 2)}, "
                f"near {stretches(words, earthwork.stations, on_bridges.max(axis=1) > _NOTED)}. "
                "Lengthen the bridge, or give [wall] a price."
            )
    if earthwork.wall and ours.allocation is None:
        yield (
            "With no prices for earthwork, the walls' cost was not weighed, and is in no total. "
            "Set cut_to_fill, borrow and waste under [prices]."
        )
