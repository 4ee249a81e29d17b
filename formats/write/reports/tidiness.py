"""What a tidy profile costs: its round numbers, and fewer PVIs than it has."""

from typing import Any

from gradeline.formats.write.design import Design
from gradeline.formats.write.reports.columns import Column, Columns, Table
from gradeline.formats.write.reports.proof import objective_kind, weighs_traffic
from gradeline.solver.api import Appraisal


def rounding_cost(design: Design) -> float:
    """Never negative: if the rounded profile is the cheaper, it is also the best that is known without rounding."""
    if not design.unrounded:
        return 0.0
    return max(_objective(design, design.ours) - _objective(design, design.unrounded), 0.0)


def tidiness_json(design: Design) -> dict[str, Any]:
    """The entries of result.json. Each is there only if it was worked out."""
    found: dict[str, Any] = {}
    if design.unrounded:
        found["rounding_cost"] = round(rounding_cost(design), 3)
        found["before_rounding"] = round(_objective(design, design.unrounded), 3)
    if design.simpler:
        found["fewer_pvis"] = [{"pvis": one.pvis, "extra_cost": round(one.extra_cost, 3)} for one in design.simpler]
    return found


def rounding_table(design: Design, make: Columns) -> Table | None:
    if not design.unrounded:
        return None
    rounded, extra, kind = _objective(design, design.ours), rounding_cost(design), objective_kind(design)
    best = rounded - extra
    columns = [
        make.of(kind, "Best found without rounding", [best]),
        make.of(kind, "Rounded", [rounded]),
        make.of(kind, "Difference", [extra]),
        Column("Difference", [100 * extra / best if best else None], "%", 2),
    ]
    note = (
        "Both profiles keep every other rule. The first already has each least length raised to a round number, and "
        "what that cost is not shown. Between two exact levels one grade may stay unrounded."
    )
    if not extra:
        note += " No profile that was found before rounding is better than this one, so it stands in both columns."
    if weighs_traffic(design):
        note += " Both costs are over the whole life, with the traffic simulated."
    return Table("What rounding cost", columns, note)


def fewer_pvis_table(design: Design, make: Columns) -> Table | None:
    if not design.simpler:
        return None
    own, kind = len(design.ours.pvis) - 2, objective_kind(design)
    of_pvis = sum(line.cost for line in design.ours.costs if line.name == "pvi") if design.objective == "cost" else 0
    whole, found = _objective(design, design.ours) - of_pvis, design.simpler
    columns = [
        make.of("count", "PVIs", [own, *(one.pvis for one in found)]),
        make.of(kind, "Extra", [0, *(one.extra_cost for one in found)]),
        Column("Extra", [0, *(100 * one.extra_cost / whole if whole else None for one in found)], "%", 1),
        make.of(kind, "For each PVI less", [None, *(one.extra_cost / max(own - one.pvis, 1) for one in found)]),
    ]
    note = (
        "The first row is this profile. Each other is a valid profile from a quick search, before any rounding and "
        "without the price of the PVIs themselves. To get one, set max_pvis to its number. That may do better."
    )
    if weighs_traffic(design):
        note += " The traffic's part of each extra cost is estimated, and not simulated."
    return Table("What fewer PVIs would cost", columns, note)


def _objective(design: Design, one: Appraisal) -> float:
    return one.cost if design.objective == "cost" else one.quantities.cut + one.quantities.fill
