"""Sums up a finished job for those who load no numerical library."""

import json

import numpy as np

from gradeline.daemon.job.problem.step import CHOSEN_STEP
from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design, Input
from gradeline.formats.write.reports.plan_tables import headline
from gradeline.formats.write.reports.proof import proof_of
from gradeline.formats.write.reports.summary import cost_parts
from gradeline.formats.write.workspace.figures import Figures, ResultBasis

_SAMPLES = 72  # along the line, for the sketch
# These settings may differ between variants in a fair ranking.
_NOT_COMPARED = (CHOSEN_STEP, "drawing.", "jobs.", "dxf.", "files.", "outputs.")


def figures_of(design: Design, result_json: bytes, price_per_length: float) -> Figures:
    """The totals are read from result.json, so that they cannot differ from it."""
    result, alignment, earthwork = json.loads(result_json), design.alignment, design.earthwork
    at = np.linspace(alignment.start, alignment.end, _SAMPLES)
    ground, profile = np.interp(at, earthwork.stations, earthwork.ground.centre), design.ours.profile.level_at(at)
    gap = proof_of(design).headline
    return Figures(
        cost=result["cost"]["total"] if design.allocation else None,
        cut=result["volume"]["cut"],
        fill=result["volume"]["fill"],
        gap=f"{gap} on this plan" if gap and design.plan_change else gap,
        length=float(alignment.end - alignment.start),
        symbol=alignment.stationing.unit.symbol,
        summary=_summary(design),
        warnings=list(design.warnings),
        ground=ground.round(2).tolist(),
        profile=profile.round(2).tolist(),
        price_per_length=price_per_length,
        unused=list(design.unused),
        ground_files=[one.name for one in _ground_inputs(design) or design.inputs[:1]],
        plan_for=design.plan_change.scenario if design.plan_change else None,
    )


def basis_of(design: Design) -> ResultBasis:
    alignment, settings = design.alignment, dict[str, str]()
    for setting in design.settings:  # Each control or zone is a setting of the same key.
        key = setting.key.lower()
        settings[key] = "; ".join(filter(None, (settings.get(key), setting.text)))
    ends = alignment.plan.locate(np.array([alignment.start, alignment.end]))[0].tolist() if alignment.plan else []
    return ResultBasis(
        inputs=dict(design.inputs),
        settings={key: text for key, text in settings.items() if not key.startswith(_NOT_COMPARED)},
        ground=sorted(one.sha256 for one in _ground_inputs(design)),
        ends=[[end.real, end.imag] for end in ends],
        pvis=[list(pvi) for pvi in design.ours.pvis],
        equations=[list(map(float, equation)) for equation in alignment.stationing.equations],
    )


def _ground_inputs(design: Design) -> list[Input]:
    """Returns the files that gave the ground, except the alignment's own."""
    others = [one for one in design.inputs[1:] if one.name not in design.tied_files]
    return [one for one in others if not one.name.lower().endswith(".toml")]


def _summary(design: Design) -> str:
    words = Wording(design.alignment.stationing)
    cost = "whole-life cost" if "operation" in cost_parts(design, design.ours) else "cost"
    lines = [
        f"cut {words.volume(one.quantities.cut)}, fill {words.volume(one.quantities.fill)}"
        + (f", {cost} {one.cost:,.0f}" if design.allocation else "")
        for one in (design.ours, design.theirs)
        if one
    ]
    theirs = "".join(f" (the input's profile: {line})" for line in lines[1:])
    plan = f"; {headline(design, design.plan_change)}" if design.plan_change else ""
    inner = len(design.ours.pvis) - 2  # as max_pvis and the report count them
    return f"{lines[0]}, {inner} {'PVI' if inner == 1 else 'PVIs'} between the ends{theirs}{plan}"
