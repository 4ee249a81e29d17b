"""Compares a workspace with a copy that another system ran: python tests/windows/same_costs.py OURS THEIRS JOBS

The two systems' mathematical libraries differ in the last bit. That leaves the quantities of a given profile as they
are. But the search stops when it gains little, so noise of 0.1 nm in the ground moves the cost that it ends on by up to
0.07%, on one system too. The two are therefore checked apart.
"""

import json
import math
import sys
from pathlib import Path

import gradeline
from gradeline.solver.api import ProfileProblem, appraise
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.pvi import Pvi
from gradeline.solver.model.structures import Span

SAME_PROFILE = 1e-6  # of the cost of their profile, as they priced it and as it is priced here
SAME_SEARCH = 5e-3  # of the costs of the two profiles found, before rounding
SAME_ROUNDING = 0.02  # and after it, since two profiles that are nearly the same may round to different ones
SAME_PLAN_SEARCH = 0.03  # of the costs on the two plans found


def results(root):
    files = sorted(Path(root).rglob("result.json"))
    return {path.parent.relative_to(root): json.loads(path.read_bytes()) for path in files}


def priced_here(source, theirs):
    """Their profile, on the sections that this system cuts for the job."""
    design = gradeline.optimise(source)._design
    types = {major.kind: major for major in design.rules.major_types}
    spans = tuple(Span(types[span["kind"]], span["start"], span["end"]) for span in theirs["spans"])
    problem = ProfileProblem(design.earthwork, design.rules, design.allocation).with_spans(spans)
    return appraise(Profile.of([Pvi(**pvi) for pvi in theirs["pvis"]]), problem)


def main(our_root, their_root, count):
    ours, theirs = results(our_root), results(their_root)
    if ours.keys() != theirs.keys() or len(ours) != int(count):
        return "A job is missing."
    same = True
    for job, result in theirs.items():
        if "plan" in result:  # Their plan is not quite ours, so their profile cannot be priced here.
            same &= math.isclose(result["cost"]["total"], ours[job]["cost"]["total"], rel_tol=SAME_PLAN_SEARCH)
            continue
        here = priced_here(Path(our_root, job.parent.with_suffix("")), result)
        cost, our_cost = result["cost"]["total"], ours[job]["cost"]["total"]
        # The prices of land, length and PVIs are not set here. They are in the costs of the two searches.
        built = sum(result["cost"][line.name] for line in here.costs) if here.costs else cost
        same &= not here.broken and math.isclose(built, here.cost, rel_tol=SAME_PROFILE)
        unrounded = (one.get("before_rounding", one["cost"]["total"]) for one in (result, ours[job]))
        same &= math.isclose(*unrounded, rel_tol=SAME_SEARCH) and math.isclose(cost, our_cost, rel_tol=SAME_ROUNDING)
        print(f"{job.name}: their work costs {built:.3f} there, {here.cost:.3f} here; in all {cost}, ours {our_cost}")
    return 0 if same else "The costs differ, or a profile breaks a rule here."


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
