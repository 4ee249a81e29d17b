"""result.json, for programs: in metres, and dependent on the inputs alone."""

import json
from typing import Any

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.drainage import flat_stretches, turning_points
from gradeline.formats.write.geometry.roadway import walls
from gradeline.formats.write.reports.complete_quantities import complete_quantities_json
from gradeline.formats.write.reports.junctions import junctions_json
from gradeline.formats.write.reports.plan_tables import plan_json
from gradeline.formats.write.reports.proof import proof_of
from gradeline.formats.write.reports.roadway import layer_volumes
from gradeline.formats.write.reports.rule_costs import EasedRule, easings
from gradeline.formats.write.reports.tidiness import tidiness_json
from gradeline.solver.api import Appraisal
from gradeline.solver.earthwork import Wall

FORMAT = 1


def write_result(design: Design) -> bytes:
    theirs, proof = design.theirs, proof_of(design)
    result = {
        "format": FORMAT,
        "alignment": design.alignment.name,
        "scenario": design.scenario or None,
        "objective": design.objective,
        **_totals(design.ours),
        "lower_bound": proof.bound,
        "lower_bound_reason": proof.reason if proof.bound is None else None,
        "soils": _soils(design),
        "structures": [
            {
                "crossing": b.crossing.name,
                "station": b.crossing.station,
                "type": b.structure.name,
                "cost": round(b.cost, 3),
            }
            for b in design.ours.structures
        ],
        "spans": [
            {"kind": span.type.kind, "start": round(span.start, 9), "end": round(span.end, 9), "cost": round(cost, 3)}
            for span, cost in design.ours.spans
        ],
        "walls": list(map(_wall, walls(design))),
        "layers": [{"material": name, "volume": round(volume, 3)} for name, volume in layer_volumes(design).items()],
        **complete_quantities_json(design),
        "unsurveyed": [{"start": start, "end": end} for start, end in design.earthwork.unsurveyed],
        "junctions": junctions_json(design),
        "low_points": _turning_points(design, "low"),
        "high_points": _turning_points(design, "high"),
        "flat_stretches": [
            {"start": round(one.start, 6), "end": round(one.end, 6), "places": one.places}
            for one in flat_stretches(design)
        ],
        "rule_costs": list(map(_rule_cost, easings(design))),
        **tidiness_json(design),
        **_traffic(design),
        "input_profile": theirs and {**_totals(theirs), "breaks": [check.rule for check in theirs.broken]},
        **plan_json(design),
        "warnings": design.warnings,
        "pvis": [pvi._asdict() for pvi in design.ours.pvis],
    }
    return json.dumps(result, indent=1, allow_nan=False).encode() + b"\n"


def _traffic(design: Design) -> dict[str, Any]:
    if design.traffic is None:
        return {}
    from gradeline.formats.write.reports.traffic import traffic_json  # Only a job with traffic loads its code.

    return traffic_json(design.traffic)


def _soils(design: Design) -> list[dict[str, Any]]:
    cuts = design.ours.quantities.volumes.sum(axis=0).tolist()
    return [{"name": s.name, "class": s.kind, "cut": round(cuts[k], 3)} for k, s in enumerate(design.earthwork.soils)]


def _wall(wall: Wall) -> dict[str, Any]:
    ends = {"start": round(wall.start, 9), "end": round(wall.end, 9)}
    sizes = {"height": round(wall.greatest_height, 6), "area": round(wall.area, 3), "cost": round(wall.cost, 3)}
    return {"side": wall.side, "holds": wall.holds, **ends, **sizes}


def _turning_points(design: Design, kind: str) -> list[dict[str, Any]]:
    return [
        {
            "station": round(point.station, 6),
            "elevation": round(point.level, 6),
            "place": point.place,
            "depth": point.depth and round(point.depth, 6),
            "level_length": round(point.level_length, 6),
        }
        for point in turning_points(design)
        if point.kind == kind
    ]


def _rule_cost(one: EasedRule) -> dict[str, Any]:
    return {
        "rule": one.rule,
        "limit": round(one.limit, 9),
        "eased_limit": round(one.eased, 9),
        "ranges": [{"start": round(start, 9), "end": round(end, 9)} for start, end in one.ranges],
        "saving": round(one.saving, 3),
        "solved": one.solved,
    }


def _totals(appraisal: Appraisal) -> dict[str, Any]:
    volume = {"cut": round(appraisal.quantities.cut, 3), "fill": round(appraisal.quantities.fill, 3)}
    lines = [*appraisal.costs, *(part for line in appraisal.costs for part in line.of_which)]
    cost = {"total": round(appraisal.cost, 3)} | {line.name: round(float(line.cost), 3) for line in lines}
    return {"volume": volume, "cost": cost}
