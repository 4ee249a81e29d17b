"""Lists the tables of a finished job. Each is built once, and shown in the report and the workbook."""

from collections.abc import Callable
from functools import lru_cache, partial

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.reports.checks import breaches_table, plan_rules_table, rules_table
from gradeline.formats.write.reports.columns import Column, Columns, Table
from gradeline.formats.write.reports.complete_quantities import areas_table, end_slopes_table
from gradeline.formats.write.reports.drainage import flat_stretches_table, low_points_table
from gradeline.formats.write.reports.earthwork import (
    earthwork_table,
    end_areas_table,
    mass_haul_table,
    soils_table,
    stretches_table,
)
from gradeline.formats.write.reports.junctions import junctions_table
from gradeline.formats.write.reports.movements import movements_table
from gradeline.formats.write.reports.plan_tables import bends_table, for_plan, moved_table, saving_table
from gradeline.formats.write.reports.proof import proof_table
from gradeline.formats.write.reports.pvis import pvis_table
from gradeline.formats.write.reports.roadway import layers_table, superelevation_table, walls_table
from gradeline.formats.write.reports.rule_costs import rule_costs_table
from gradeline.formats.write.reports.sight import sight_table
from gradeline.formats.write.reports.sources import inputs_table, settings_table, unused_table
from gradeline.formats.write.reports.structures import spans_table, structures_table
from gradeline.formats.write.reports.summary import summary_table
from gradeline.formats.write.reports.tidiness import fewer_pvis_table, rounding_table


def _of_traffic(key: str, design: Design, make: Columns) -> Table | None:
    if design.traffic is None:
        return None
    from gradeline.formats.write.reports.traffic import traffic_tables  # Only a job with traffic loads its code.

    return traffic_tables(design, design.traffic)[key]


def _warnings(design: Design, make: Columns) -> Table:
    return Table("Warnings", [Column("Warning", design.warnings)])


# In the order shown. A table that is None or has no rows is left out.
SCHEDULES: dict[str, Callable[[Design, Columns], Table | None]] = {
    "summary": summary_table,
    "bound": proof_table,
    "warnings": _warnings,
    "breaches": breaches_table,
    **{key: partial(_of_traffic, key) for key in ("whole-life", "runs", "vehicles")},
    "plan-saving": for_plan(saving_table),
    "bends": for_plan(bends_table),
    "plan-rules": for_plan(plan_rules_table),
    "moved": for_plan(moved_table),
    "pvis": pvis_table,
    "junctions": junctions_table,
    "fewer-pvis": fewer_pvis_table,
    "rounding": rounding_table,
    "sight": sight_table,
    "low-points": low_points_table,
    "flat-stretches": flat_stretches_table,
    "superelevation": superelevation_table,
    "layers": layers_table,
    "walls": walls_table,
    "soils": soils_table,
    "stretches": stretches_table,
    "earthwork": earthwork_table,
    "movements": movements_table,
    "structures": structures_table,
    "spans": spans_table,
    "end-slopes": end_slopes_table,
    "areas": areas_table,
    "rules": rules_table,
    "rule-costs": rule_costs_table,
    "end-areas": end_areas_table,
    "mass-haul": mass_haul_table,
    "inputs": inputs_table,
    "unused": unused_table,
    "settings": settings_table,
}


@lru_cache(maxsize=2)
def schedules(design: Design) -> dict[str, Table]:
    make = Columns(words_for(design))
    return {key: table for key, build in SCHEDULES.items() if (table := build(design, make)) and table.height}
