"""result.json, for programs: in metres, and dependent on the inputs alone."""

import json
from typing import Any

from gradeline.formats.design import Design
from gradeline.solver.appraisal import Appraisal

FORMAT = 1


def write_result(design: Design) -> bytes:
    theirs = design.theirs
    result = {
        "format": FORMAT,
        "alignment": design.alignment.name,
        "objective": design.objective,
        **_totals(design.ours),
        "lower_bound": None,
        "input_profile": theirs and {**_totals(theirs), "breaks": [check.rule for check in theirs.broken]},
        "warnings": design.warnings,
        "pvis": [pvi._asdict() for pvi in design.ours.pvis],
    }
    return json.dumps(result, indent=1, allow_nan=False).encode() + b"\n"


def _totals(appraisal: Appraisal) -> dict[str, Any]:
    volume = {"cut": round(appraisal.quantities.cut, 3), "fill": round(appraisal.quantities.fill, 3)}
    return {"volume": volume, "cost": {"total": round(appraisal.cost, 3)}}
