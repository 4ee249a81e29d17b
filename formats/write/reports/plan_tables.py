"""What the report, the workbook and result.json say about a search for a better plan."""

import math
from collections.abc import Callable
from typing import Any

from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.plan_change import PlanChange, Totals
from gradeline.formats.write.reports.columns import Column, Columns, Kind, Table
from gradeline.formats.write.reports.summary import cost_name

NO_BOUND = "The search is local, and a better plan may exist. Nothing is proved about other plans."


def headline(design: Design, change: PlanChange) -> str:
    """A clause that says how the search ended."""
    if not change.is_moved:
        return "no better plan was found"
    if change.before is None or change.saving is None:
        return "the given plan has no valid profile, and the new one has"
    amount = abs(change.saving)
    size = f"{amount:,.0f}" if design.objective == "cost" else words_for(design).volume(amount)
    size += f" ({amount / change.before.objective:.1%})" if change.before.objective else ""
    return f"the new plan saves {size}" if change.saving > 0 else f"the new plan keeps the limits, and adds {size}"


def for_plan(build: Callable[[PlanChange, Columns], Table]) -> Callable[[Design, Columns], Table | None]:
    """Makes a table's builder give nothing for a job on its given plan."""
    return lambda design, make: build(design.plan_change, make) if design.plan_change else None


def _rows(totals: Totals, kinds: list[str]) -> dict[str, tuple[Kind, float]]:
    rows: dict[str, tuple[Kind, float]] = {
        "Length": ("length", totals.length),
        "Cut": ("volume", totals.cut),
        "Fill": ("volume", totals.fill),
        "Cut plus fill": ("volume", totals.cut + totals.fill),
    }
    rows |= {f"Cost of {cost_name(kind)}": ("money", totals.costs.get(kind, 0.0)) for kind in kinds}
    return rows | ({"Cost": ("money", sum(totals.costs.values()))} if totals.costs else {})


def saving_table(change: PlanChange, make: Columns) -> Table:
    before, after = change.before, change.after
    costs = [kind for kind, cost in after.costs.items() if cost or (before and before.costs.get(kind))]
    rows = _rows(after, costs)
    kinds, new = [kind for kind, _ in rows.values()], [value for _, value in rows.values()]
    columns = [Column("Total", list(rows)), make.units(kinds)]
    if before is None or not change.is_moved:
        return Table("Saving by the plan", [*columns, make.mixed(kinds, "This plan", new)])
    old = [value for _, value in _rows(before, costs).values()]
    saved = [a - b for a, b in zip(old, new, strict=True)]
    shares = [100 * part / whole if whole else None for part, whole in zip(saved, old, strict=True)]
    columns += make.mixed(kinds, "Given plan", old), make.mixed(kinds, "This plan", new)
    columns += make.mixed(kinds, "Saving", saved), Column("Saving", shares, "%", 1)
    return Table("Saving by the plan", columns, "Each plan is a whole job, with its own profile and exact sections.")


def bends_table(change: PlanChange, make: Columns) -> Table:
    bends, metres = change.bends, make.words.metres
    points = [None if bend.point is None else bend.point / metres for bend in bends]
    next_starts = [*(bend.start for bend in bends), float(change.stations[-1])][1:]
    lengths = {
        "Radius": [bend.radius for bend in bends],
        "Transition in": [bend.entry for bend in bends],
        "Arc": [max(bend.end - bend.start - bend.entry - bend.exit, 0) for bend in bends],
        "Transition out": [bend.exit for bend in bends],
        "Straight ahead": [start - bend.end for bend, start in zip(bends, next_starts, strict=True)],
    }
    columns = [
        Column("Bend", [str(k) for k in range(1, len(bends) + 1)]),
        make.stations("From", [bend.start for bend in bends]),
        Column("PI easting", [None if point is None else point.real for point in points], make.words.unit, 3),
        Column("PI northing", [None if point is None else point.imag for point in points], make.words.unit, 3),
        Column("Turn", ["left" if bend.deflection > 0 else "right" for bend in bends]),
        Column("Deflection", [math.degrees(abs(bend.deflection)) for bend in bends], "°", 4),
        *(make.of("length", title, values)._replace(decimals=2) for title, values in lengths.items()),
    ]
    note = (
        f"The given plan has {change.given_bends}, and this one {len(bends)}. A compound curve shows its least radius."
    )
    return Table("Bends", columns, note)


def moved_table(change: PlanChange, make: Columns) -> Table:
    items = change.items
    columns = [
        Column("Kind", [item.kind for item in items]),
        Column("Name", [item.name for item in items]),
        Columns(Wording(change.stationing)).stations("Given station", [item.given for item in items]),
        make.stations("New station", [item.station for item in items]),
        make.of("length", "Shift to the left", [item.shift for item in items]),
    ]
    note = "Each stays where it is on the ground, and takes the station of the nearest point of the new line."
    if any(item.kind == "pit" for item in items):
        note += " A pit's side is not known, so the shift was added to its access."
    return Table("Stations that moved", columns, note)


def plan_json(design: Design) -> dict[str, Any]:
    """The entry for result.json; none for a job on its given plan."""
    if (change := design.plan_change) is None:
        return {}
    before = change.before
    given = before and {
        "length": round(before.length, 6),
        "volume": {"cut": round(before.cut, 3), "fill": round(before.fill, 3)},
        "cost": {"total": round(sum(before.costs.values()) if before.costs else before.objective, 3)}
        | {kind: round(cost, 3) for kind, cost in before.costs.items()},
    }
    bends = [
        {
            "start": round(bend.start, 6),
            "end": round(bend.end, 6),
            "easting": None if bend.point is None else round(bend.point.real, 6),
            "northing": None if bend.point is None else round(bend.point.imag, 6),
            "deflection": round(bend.deflection, 9),
            "radius": round(bend.radius, 6),
            "transition_in": round(bend.entry, 6),
            "transition_out": round(bend.exit, 6),
        }
        for bend in change.bends
    ]
    items = [
        {"kind": item.kind, "name": item.name, "given": round(item.given, 6), "station": round(item.station, 6)}
        for item in change.items
    ]
    found = {
        "moved": change.is_moved,
        "saving": change.saving and round(change.saving, 3),
        "length": round(change.after.length, 6),
        "given": given,
        "given_breaks": [check.rule for check in change.given_breaks],
        "bends": bends,
        "stations": items,
        "notes": change.notes,
    }
    return {"plan": found}
