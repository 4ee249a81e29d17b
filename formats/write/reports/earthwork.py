"""The tables of earthwork: by soil, by stretch, by use and by section."""

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.surveyed import surveyed_levels
from gradeline.formats.write.reports.columns import Column, Columns, Table
from gradeline.formats.write.reports.complete_quantities import added_volume_columns
from gradeline.formats.write.reports.mass_haul import mass_haul, yields
from gradeline.formats.write.reports.movements import NO_VOLUME
from gradeline.solver.earthwork import SoilUse
from gradeline.solver.model.soils import FILL_CLASSES

_USES = {"cut_to_fill": "Cut placed as fill", "borrow": "Fill from borrow", "waste": "Cut taken to waste"}


def soils_table(design: Design, make: Columns) -> Table:
    soils, cuts = design.earthwork.soils, design.ours.quantities.volumes.sum(axis=0)[:-1]
    columns = [
        Column("Soil", [soil.name for soil in soils]),
        Column("Class", [soil.kind for soil in soils]),
        make.of("volume", "Cut, in place", cuts, total=True),
        make.of("ratio", "Bulking", [share or None for share in yields(design).tolist()]),
        make.of("volume", "Fill that it could make", cuts * yields(design), total=True),
    ]
    return Table("Cut by soil", columns, "Each soil's cut is the total of its column in the end areas.")


def stretches_table(design: Design, make: Columns) -> Table | None:
    allocation, soils = design.allocation, design.earthwork.soils
    if allocation is None or (len(allocation.edges) == 2 and len(allocation.demands) == 1):
        return None
    totals = allocation.spread(design.ours.quantities.volumes).T @ allocation.shares
    names = {k: f"Cut, {soil.name}" for k, soil in enumerate(soils)}
    names |= {len(soils) + k: f"Fill, {FILL_CLASSES[k]}" for k in allocation.demands}
    columns = [make.stations("From", allocation.edges[:-1]), make.stations("To", allocation.edges[1:])]
    columns += [make.of("volume", name, totals[k], total=True) for k, name in names.items()]
    return Table("Volumes by stretch", columns, "No soil is carried from one stretch to another.")


def _work(use: SoilUse) -> str:
    names = use.pit.name if use.pit else "", FILL_CLASSES[use.demand] if use.demand else ""
    return ", ".join(filter(None, (_USES[use.kind], *names)))


def earthwork_table(design: Design, make: Columns) -> Table | None:
    allocation, haul_schedule = design.allocation, design.ours.haul_schedule
    if allocation is None or haul_schedule is None:
        return None
    used = np.flatnonzero(haul_schedule.volumes > NO_VOLUME).tolist()
    uses, volumes = [allocation.uses[k] for k in used], haul_schedule.volumes[used]
    prices, hauls = np.array([use.price for use in uses]), dict.fromkeys(allocation.uses, 0.0)
    for move in haul_schedule.moves:
        hauls[move.use] += move.haul
    haul = np.array([hauls[use] for use in uses])
    columns = [
        Column("Work", list(map(_work, uses))),
        Column("Soil", [use.soil.name for use in uses]),
        make.stations("From", [allocation.edges[use.section] for use in uses]),
        make.stations("To", [allocation.edges[use.section + 1] for use in uses]),
        make.of("volume", "Volume", volumes),
        make.of("price", "Price", prices),
        *([make.of("money", "Haul", haul, total=True)] if allocation.classes else []),
        make.of("money", "Cost", volumes * prices + haul)._replace(total=haul_schedule.cost),
    ]
    return Table("Cost of earthwork", columns, "Cut is measured in place, and borrow compacted.")


def end_areas_table(design: Design, make: Columns) -> Table:
    earthwork, found = design.earthwork, design.ours.quantities
    cuts = [f"Cut, {soil.name}" for soil in earthwork.soils] if len(earthwork.soils) > 1 else ["Cut"]
    parts = list(enumerate([*cuts, "Fill"]))
    columns = [
        make.stations("Station", earthwork.stations.tolist()),
        make.of("level", "Ground", surveyed_levels(design)),
        make.of("level", "Design", design.ours.levels),
        make.of("length", "Length", earthwork.weights, total=True),
        *(make.of("area", name, found.areas[:, k]) for k, name in parts),
        *(make.of("volume", name, found.volumes[:, k], total=True)._replace(decimals=1) for k, name in parts),
    ]
    note = (
        "A volume is its area times the length that the section stands for: half way to each neighbour, less any "
        "length on a structure. This is the method of average end areas."
    )
    if added := added_volume_columns(design, make):
        columns, note = columns + added, f"{note} The last columns show what else is in each volume."
    if make.words.stationing.unit.imperial:
        note += " A cubic yard is 27 cubic feet."
    return Table("End areas", columns, note)


def mass_haul_table(design: Design, make: Columns) -> Table:
    stations, ordinates = (np.concatenate(parts) for parts in zip(*mass_haul(design), strict=True))
    note = (
        "Usable cut, as the fill that it makes, less fill, summed along the line. The curve rises in cut and falls in "
        "fill. Unusable soil is left out, and the sum starts again at each barrier."
    )
    columns = [make.stations("Station", stations.tolist()), make.of("volume", "Ordinate", ordinates)]
    return Table("Mass haul", columns, note)
