"""The plan search: its savings, its time against that of a fixed plan, a derivative-free peer, and seeded jobs."""

import json
import os
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from plan_jobs import CASAL_PUBLISHED, casal, line_file, tight_job, trials_for

import gradeline
from gradeline.daemon.job.problem.solving import solve
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.solver.api import appraise, optimise
from gradeline.solver.plan_audit import audit_plan
from gradeline.solver.plan_search import NEARLY_MET, GivenPlan, PlanSearch, first_valid
from gradeline.solver.plan_search.freedom import LENGTHS, Freedom
from gradeline.solver.plan_search.layout import ARC, Layout, Vertex
from gradeline.solver.plan_search.step import Limits
from support import write

_HEADER_LINES = 6  # of the cases' grids


def _case(name):
    return Path(os.environ["GRADELINE_SHARED"], "cases", name, "alignment.xml")


def _timed(call, *arguments):
    began = time.process_time()
    return call(*arguments), time.process_time() - began


def _whole(trials):
    """The search in one process, the new plan's own profile, and its audit."""
    (to, *_), _ = trials.plans()
    solved = solve(EarthworkByStep(trials.mover.moved_with_landxml(to)))
    assert all(check.passed for check in audit_plan(to.plan, trials.rules))
    return appraise(solved.solution.profile, solved.priced).cost, len(GivenPlan(to.plan).bends)


def _measured(path, **settings):
    trials = trials_for(path, **settings)
    problem = solve(EarthworkByStep(trials.mover.job)).problem
    fixed = min(_timed(optimise, problem)[1] for _ in range(2))
    (cost, bends), seconds = _timed(_whole, trials)
    given = appraise(trials.given.profile, problem).cost
    return {"given": given, "cost": cost, "bends": bends, "seconds": seconds, "times_fixed": seconds / fixed}


def plan_cases():
    """Goals: 98% of the best known saving; plan-rail in 30 times its fixed plan's time; Casal's published costs."""
    figures = {}
    for name in ("plan-rail", "plan-road"):
        known = json.loads(_case(name).with_name("best-known.json").read_text())
        for label, plan in (("", {}), (", same bends", {"add_bends": False, "drop_bends": False})):
            found = _measured(_case(name), plan=plan)
            share = (known["given"]["total"] - found["cost"]) / (known["given"]["total"] - known["best"]["total"])
            figures[name + label] = found | {"share_of_best_known": share}
    return figures | {"casal": {bends: [casal(bends)[2], cost] for bends, cost in CASAL_PUBLISHED.items()}}


def repeated(folder, times):
    """plan-rail and its ground, mirrored so many times about the northings of its ends."""
    lines = _case("plan-rail").with_name("ground.asc").read_text().splitlines()
    head, rows = dict(line.split() for line in lines[:_HEADER_LINES]), lines[_HEADER_LINES:]
    cell, trials = float(head["cellsize"]), trials_for(_case("plan-rail"), solved=False)
    top = float(head["yllcorner"]) + cell * (len(rows) - 0.5)
    first, *bends, last = GivenPlan(trials.rules.given).layout(trials.rules, 0).vertices
    north, south = (round((top - end.point.imag) / cell) for end in (first, last))
    order = np.pad(np.arange(north, south + 1), (north, (times - 1) * (south - north) + north), "reflect")
    head |= {"nrows": len(order), "yllcorner": top - cell * (len(order) - 0.5)}
    vertices, copy = [first], [*bends, last]
    for k in range(1, times + 1):
        vertices += [*copy[:-1], Vertex(copy[-1].point, bends[0].lengths)]
        axis = 1j * (top - cell * (north + k * (south - north)))
        copy = [
            one._replace(point=(one.point - axis).conjugate() + axis) for one in vertices[-2 : -len(bends) - 3 : -1]
        ]
    plan = replace(
        trials.rules.given, elements=Layout((*vertices[:-1], last._replace(point=vertices[-1].point))).elements()
    )
    grid = "\n".join([*(f"{key} {value}" for key, value in head.items()), *(rows[k] for k in order)])
    settings = _case("plan-rail").with_name("gradeline.toml").read_text()
    return write(folder, {"line.xml": line_file(plan), "ground.asc": grid, "gradeline.toml": settings}) / "line.xml"


def plan_ten_times():
    """Goal: ten times the length in at most 15 times the time."""
    with tempfile.TemporaryDirectory() as folder:
        short, long = _measured(_case("plan-rail")), _measured(repeated(Path(folder), 10))
    return {"short": short, "long": long, "ratio": long["seconds"] / short["seconds"]}


def plan_nomad(solves=6000):
    """Goal: on plan-road, a cheaper line in a fiftieth of NOMAD's solves. Needs pip install PyNomadBBO.

    Both drive the same dense profile, with the same bends. NOMAD moves each PI and arc. A line that breaks a limit
    costs it no solve.
    """
    import PyNomad

    trials = trials_for(_case("plan-road"), plan={"add_bends": False, "drop_bends": False})
    corridor, price, ours, theirs = trials.corridor, trials.pricer(), [], []
    extents = np.zeros((len(corridor.stations), 2))
    start = price(first_valid(corridor, extents).line, None)

    def counted(line, near, afresh=False):
        found = price(line, near, afresh=afresh)
        ours.append(found.cost if found and Limits(corridor, line, extents).violation <= NEARLY_MET else np.inf)
        return found

    PlanSearch(corridor, counted)(start)
    freedom = Freedom(start.line.layout)
    is_free = freedom.is_free & np.isin(np.arange(5), (0, 1, LENGTHS + ARC))
    reach = np.tile([200.0, 100, 0, 300, 0], (len(is_free), 1))
    low, high = -reach, reach.copy()
    low[:, LENGTHS + ARC] = np.maximum(
        low[:, LENGTHS + ARC], trials.rules.min_arc_length - freedom.layout.lengths[:, ARC]
    )

    def black_box(point):
        unknowns = np.zeros(is_free.shape)
        unknowns[is_free] = [point.get_coord(k) for k in range(point.size())]
        line = corridor.line(freedom.moved(unknowns), start.line)
        breach = Limits(corridor, line, extents).violation - NEARLY_MET
        found = price(line, start) if breach <= 0 else None
        theirs.extend([found.cost] if found else [])
        point.setBBO(f"{found.cost if found else 1e20} {breach} {int(bool(found))}".encode())
        return 1

    options = ["BB_OUTPUT_TYPE OBJ EB CNT_EVAL", f"MAX_BB_EVAL {solves}", "DISPLAY_DEGREE 0", "SEED 1"]
    options += ["DIRECTION_TYPE ORTHO 2N", "QUAD_MODEL_SEARCH no", "EVAL_QUEUE_SORT DIR_LAST_SUCCESS"]
    PyNomad.optimize(black_box, [0.0] * is_free.sum(), low[is_free].tolist(), high[is_free].tolist(), options)
    beaten = 1 + int(np.argmax(np.array(ours) < min(theirs))) if min(ours) < min(theirs) else None
    return {
        "nomad": min(theirs),
        "nomad_solves": len(theirs),
        "ours": min(ours),
        "solves": len(ours),
        "beaten_in": beaten,
    }


def plan_tight_jobs(count=100, first=0):
    """Goal: every plan passes the audit, and none is dearer than a valid given one."""
    figures = dict.fromkeys(("moved", "kept", "failed", "broken", "dearer", "invalid_given"), 0)
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            path, given = tight_job(Path(folder), seed), None
            with suppress(gradeline.InputError):
                given = gradeline.optimise(path)
            try:
                found = gradeline.optimise(path, move_plan=True)
            except gradeline.InputError as error:
                figures["failed"] += 1
                print(f"seed {seed}: {error}", flush=True)
                continue
        change = found._design.plan_change
        is_valid = given is not None and not change.given_breaks
        figures["moved" if change.is_moved else "kept"] += 1
        figures["invalid_given"] += not is_valid
        figures["broken"] += not all(check.passed for check in (*change.checks, *found._design.ours.checks))
        figures["dearer"] += is_valid and found.cost > given.cost
    return figures


MEASURES = {one.__name__: one for one in (plan_cases, plan_ten_times, plan_nomad, plan_tight_jobs)}
