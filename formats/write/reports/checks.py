"""The audits' checks, as tables."""

from gradeline.formats.write.design import Design
from gradeline.formats.write.plan_change import PlanChange
from gradeline.formats.write.reports.columns import Column, Columns, Kind, Table
from gradeline.solver.model.results import Check


def _margin(check: Check) -> float:
    """Negative where the rule is broken."""
    return abs(check.limit - check.value) * (1 if check.passed else -1)


def _checks(checks: list[Check], make: Columns) -> list[Column]:
    kinds: list[Kind] = [check.kind for check in checks]
    return [
        Column("Rule", [check.rule for check in checks]),
        Column("Must be", [check.bound for check in checks]),
        make.mixed(kinds, "Limit", [check.limit for check in checks]),
        make.mixed(kinds, "Found", [check.value for check in checks]),
        make.mixed(kinds, "Margin", list(map(_margin, checks))),
        make.units(kinds),
        make.stations("Station", [check.station for check in checks]),
    ]


def rules_table(design: Design, make: Columns) -> Table:
    note = "Each rule where it is tightest. A margin of zero means that the profile is on the limit."
    return Table("Rules", _checks(design.ours.checks, make), note)


def plan_rules_table(change: PlanChange, make: Columns) -> Table:
    return Table("Rules of the plan", _checks(list(change.checks), make), "Each rule where it is tightest.")


def breaches_table(design: Design, make: Columns) -> Table | None:
    return Table("Rules the input breaks", _checks(design.theirs.broken, make)) if design.theirs else None
