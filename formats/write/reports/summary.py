"""The totals of a job, and the parts of its cost."""

from gradeline.formats.write.design import Design
from gradeline.formats.write.reports.columns import Column, Columns, Kind, Table
from gradeline.solver.api import Appraisal

_COST_NAMES = {"pvi": "PVIs"}


def cost_name(key: str) -> str:
    """A cost term as it is called in words, from its key in result.json."""
    return _COST_NAMES.get(key, key.replace("_", " "))


def cost_parts(design: Design, one: Appraisal) -> dict[str, float]:
    """What the cost is the sum of, where it is more than earthwork. Both profiles have the same parts."""
    shown = {line.name for each in (design.ours, design.theirs or design.ours) for line in each.costs if line.shown}
    parts = {cost_name(line.name): line.cost for line in one.costs if line.name in shown}
    return parts if len(shown) > 1 else {}


def _totals(design: Design, one: Appraisal) -> dict[str, tuple[Kind, float]]:
    cut, fill = one.quantities.cut, one.quantities.fill
    totals: dict[str, tuple[Kind, float]] = {
        "Cut": ("volume", cut),
        "Fill": ("volume", fill),
        "Cut plus fill": ("volume", cut + fill),
    }
    shown = [line for line in one.costs if line.shown]
    totals |= {title: (kind, value) for line in shown for title, kind, value in line.quantities}
    totals |= {f"Cost of {name}": ("money", cost) for name, cost in cost_parts(design, one).items()}
    if one.costs:
        totals["Cost"] = "money", one.cost
    totals |= {f"Of which {part.name}": ("money", part.cost) for line in shown for part in line.of_which if part.shown}
    return totals


def summary_table(design: Design, make: Columns) -> Table:
    ours = _totals(design, design.ours)
    kinds, values = [kind for kind, _ in ours.values()], [value for _, value in ours.values()]
    columns = [Column("Total", list(ours)), make.units(kinds), make.mixed(kinds, "This profile", values)]
    if not design.theirs:
        return Table("Summary", columns)
    theirs = [_totals(design, design.theirs)[name][1] for name in ours]
    changes = [mine - other for mine, other in zip(values, theirs, strict=True)]
    shares = [100 * change / other if other else None for change, other in zip(changes, theirs, strict=True)]
    columns += make.mixed(kinds, "The input's profile", theirs), make.mixed(kinds, "Difference", changes)
    note = (
        "Both are measured with the same sections, ground and prices. The designer may have kept to constraints that "
        "the settings do not hold, so a difference is not yet a saving."
    )
    return Table("Summary", [*columns, Column("Difference", shares, "%", 1)], note)
