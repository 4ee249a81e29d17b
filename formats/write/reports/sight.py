"""The available sight distance, as charts and as a table of where it is least."""

import numpy as np

from gradeline.formats.wording import WAYS
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.sight import FARTHEST, Sight, sights
from gradeline.formats.write.reports.axes import Axes
from gradeline.formats.write.reports.columns import Column, Columns, Table
from gradeline.formats.write.reports.line_chart import KEY, LineChart, both_ways

_MOST_POINTS = 900  # on a line of a chart
_HEADROOM = 1.04  # A chart is this many times as high as its greatest value.


def sight_charts(design: Design) -> list[LineChart]:
    return [_chart(design, one) for one in sights(design)]


def sight_table(design: Design, make: Columns) -> Table:
    rows = [(one, way, int(one.distances[way].argmin())) for one in sights(design) for way in range(2)]
    columns = [
        Column("Seen by", ["headlight" if one.is_by_headlight else "day" for one, _, _ in rows]),
        Column("Travelling", [WAYS[way] for _, way, _ in rows]),
        make.of("radius", "Least available", [one.distances[way, k] for one, way, k in rows]),
        make.stations("From station", [float(one.stations[k]) for one, _, k in rows]),
    ]
    note = (
        f"Sampled along the finished profile, up to {FARTHEST} times the required distance. Only the profile is "
        "considered: nothing beside or over the road, and no bend in plan. The rules' table has the exact least. A "
        "zone's limit holds for the crests and sags whose PVIs are in it, so one just outside may shorten the view."
    )
    return Table("Least sight distances", columns, note)


def _chart(design: Design, sight: Sight) -> LineChart:
    words, stations = words_for(design), sight.stations
    axes = Axes(stations[0], stations[-1], 0, _HEADROOM * FARTHEST * float(np.nanmax(sight.required, initial=1)))
    lines = both_ways(axes, stations, sight.distances, _MOST_POINTS)
    for part in np.split(np.arange(len(stations)), np.flatnonzero(np.diff(np.nan_to_num(sight.required))) + 1):
        if np.isfinite(sight.required[part[0]]):
            lines.append(("required", axes.points(stations[part[[0, -1]]], sight.required[part[[0, -1]]])))
    what = "lit by headlights" if sight.is_by_headlight else "at which an object can be seen"
    caption = f"The distance {what}, in {words.unit}: {KEY}"
    return LineChart(caption, axes.grid_lines(words.metres), axes.stations(design), lines)
