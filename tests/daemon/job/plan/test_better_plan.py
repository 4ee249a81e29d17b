"""The job that seeks a better plan, from its settings to its outputs."""

import pickle
from contextlib import contextmanager
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from plan_jobs import (
    ROAD,
    chained,
    line_file,
    plan_job,
    plan_table,
    rolling_hills,
    square,
    through_pis,
    trials_for,
    zigzag,
)

import gradeline as api
from gradeline.daemon.cache.stages import CacheSession, within
from gradeline.daemon.job.find.jobs import find_jobs
from gradeline.daemon.job.input_files import InputReader
from gradeline.daemon.job.plan.better_plan import _mover
from gradeline.daemon.job.plan.moved_job import JobMover
from gradeline.daemon.job.plan.plan_job import plan_job_name
from gradeline.daemon.job.plan.trials import PlanTrials
from gradeline.daemon.job.problem.earthwork import lay_earthwork
from gradeline.daemon.job.problem.keep_out import keep_outs
from gradeline.daemon.job.problem.profile_problem import problem_of
from gradeline.daemon.job.solved_job import on_given_plan
from gradeline.daemon.job.ties import Ties
from gradeline.daemon.messages import InputChanged
from gradeline.daemon.workers.helper_processes import Helper, _shared
from gradeline.daemon.workers.worker import Worker
from gradeline.daemon.workspace.stamps import stamp_of
from gradeline.formats.stations import Stationing
from gradeline.formats.units import SURVEY_FOOT
from gradeline.solver.model.plan_rules import MovedPlan
from gradeline.solver.model.rule_set import Limit
from gradeline.solver.plan_search import finished, first_valid, long_lines
from gradeline.solver.plan_search.step import Limits
from support import result, table, write

LINE = through_pis(zigzag(3), 200, 20)
HILLS = rolling_hills(3, 6)
CONTROL = '[[control]]\nname = "Lane"\nstation = 700\nover = "ground"\nclearance = 1.5\n'
CULVERT = "[[crossing]]\nstation = 565\n[structure.pipe]\nmin_cover = 2\ncost = [[0, 2000], [9, 20000]]\n"
TRAFFIC = '[train.Ore]\nlike = "freight"\nper_day = 2\nenergy_price = 0.12\n'


def point_at(plan, station):
    return complex(plan.locate(np.array([station]))[0][0])


def jobs_in(folder):
    return find_jobs({path: stamp_of(path) for path in folder.iterdir()}, InputReader())


def first_line(trials):
    extents = np.zeros((len(trials.corridor.stations), 2))
    return Limits(trials.corridor, first_valid(trials.corridor, extents).line, extents)


def nudged(limits, seed, size):
    free = limits.freedom.is_free
    return (np.random.default_rng(seed).normal(size=free.shape) * free * size).ravel()


@pytest.mark.parametrize(
    "more", ["", CONTROL + CULVERT, TRAFFIC], ids=["plain", "bounds that follow the ground", "traffic"]
)
def test_the_gradient_is_the_slope_of_the_best_profiles_cost(tmp_path, more):
    settings = ROAD.replace('"6%"', '"4.5%"').replace("step = 20", "step = 10") + plan_table() + more
    trials = trials_for(plan_job(tmp_path, LINE, settings, HILLS), solved=False)
    limits, price = first_line(trials), trials.pricer()
    here, found, predicted = price(limits.line, None), [], []
    assert here.warm_start.line.fit.valid and (CONTROL not in more or here.warm_start.line.fit.bound_multipliers[-1])
    for seed in range(3):
        move = nudged(limits, seed, 0.3)
        ahead, back = (price(trials.corridor.line(limits.freedom.moved(way * move)), here).cost for way in (1, -1))
        found.append((ahead - back) / 2)
        predicted.append(here.gradient @ (limits.sideways @ move))
    assert np.abs(np.subtract(found, predicted)).max() < 0.08 * np.abs(found).max()


def test_a_line_that_is_fitted_in_pieces_costs_the_same(tmp_path, monkeypatch):
    trials = trials_for(plan_job(tmp_path, LINE, ROAD + plan_table() + CONTROL, HILLS), solved=False)
    whole = trials.pricer()(first_line(trials).line, None).cost
    monkeypatch.setattr(long_lines, "_PIECE", 16)
    monkeypatch.setattr(long_lines, "_LONG", 48)
    assert trials.pricer()(first_line(trials).line, None).cost == pytest.approx(whole, rel=1e-4)


def test_things_stay_on_the_ground(tmp_path):
    zones = "[[zone]]\nfrom = 360\nto = 440\nhold = true\n[[zone]]\nfrom = 800\nto = 900\nkind = 'bridge'\n"
    others = '[[pit]]\nkind = "borrow"\nstation = 620\nprice = 3\n[strata]\nboreholes = "holes.csv"\n'
    settings = ROAD.replace('"ground"', '"design"') + plan_table() + CONTROL + CULVERT + zones + others
    write(tmp_path, {"holes.csv": "station,soil,depth\n600,clay,2\n600,rock,9\n920,clay,6\n920,rock,9\n"})
    approved = [(0, 100), (400, 104), (LINE.end_station, 98)]
    trials = trials_for(plan_job(tmp_path, LINE, settings, HILLS, approved), solved=False)
    limits = first_line(trials)
    line = trials.corridor.line(limits.freedom.moved(nudged(limits, 1, 8)))
    to = finished(trials.corridor, line, limits.extents, 1.0)
    items = list(trials.mover.items(to))
    assert {item.kind.partition(",")[0] for item in items} == {"control", "crossing", "zone", "pit", "borehole"}
    assert max(abs(item.station - item.given) for item in items) > 0.1
    stations = to.plan.stations(0.01)
    points = to.plan.locate(stations)[0]
    for item in items:
        assert item.station == pytest.approx(stations[np.abs(points - point_at(LINE, item.given)).argmin()], abs=0.02)

    job, new = trials.mover.moved(to), {(item.kind, item.given): item for item in items}
    problem = problem_of(job, lay_earthwork(job, 20, between_rows=False).earthwork)
    assert problem.rules.controls[-1].station == new["control", 700].station
    assert [control.low for control in problem.rules.controls[:2]] == pytest.approx([100, 98])
    assert problem.earthwork.bridges == ((new["zone, from", 800].station, new["zone, to", 900].station),)
    assert problem.allocation.pits[0].access == pytest.approx(abs(new["pit", 620].shift), abs=1e-3)
    holes = next(one.contents.boreholes for one in job.surveys if one.contents.boreholes).holes
    assert [hole.station for hole in holes] == [new["borehole", at].station for at in (600, 920)]
    for old, pvi in zip(trials.mover.rules.holds[0].pvis, problem.rules.holds[0].pvis, strict=True):
        assert abs(point_at(to.plan, pvi.station) - point_at(LINE, old.station)) < 1e-4
        assert pvi.elevation == pytest.approx(old.elevation, abs=1e-6)


def test_a_tie_at_an_end_keeps_its_grade_and_lands_exactly_on_the_new_end(tmp_path):
    given = trials_for(plan_job(tmp_path, chained((500.3,)), ROAD + plan_table()), solved=False).mover
    end = given.job.alignment.end
    ties = Ties(limits=(Limit("end_grade", 0.01, ((end, end),)),), joined_ends=(end,))
    mover = JobMover(given.job.with_ties(ties), given.laid, ties.added_to(given.rules))
    for length in np.random.default_rng(0).uniform(490, 530, 20):
        plan = chained((length,))
        moved = mover.moved(MovedPlan(plan, np.array([0, end]), np.array([0, plan.end_station])))
        assert moved.ties.joined_ends == (moved.alignment.end,)
        assert moved.ties.limits[0].value == 0.01 and moved.settings["limits.end_grade"] in (None, "none")


@pytest.mark.parametrize("ends", ["ground", "free"])
def test_the_level_at_a_junction_is_fixed_just_once(tmp_path, ends):
    """Two controls that differ by rounding conflict on every trial line, and the search then finds nothing."""
    settings = ROAD.replace('"ground"', f'"{ends}"') + plan_table() + "[junctions]\ntie = true\n"
    plan_job(tmp_path, chained((300.3,)), settings, lambda at: 100 + at.real / 70)
    write(tmp_path, {"next.xml": line_file(chained((100,), start=300.3), "Next")})
    for found in (one for one in jobs_in(tmp_path) if not one.after):
        mover = _mover(found.runnable, on_given_plan(found.runnable))
        station = 300.3 if found.name == "Line" else 0
        assert [one.station for one in mover.rules.controls].count(station) == 1


def test_coordinates_in_either_foot_are_in_the_drawings_own(tmp_path):
    plan_job(tmp_path, chained((500,)), 'units = "ft"\n' + square("keep_out", 6e6 + 2e6j, 10))
    job = jobs_in(tmp_path)[0].runnable
    in_survey_feet = replace(job, alignment=replace(job.alignment, stationing=Stationing(SURVEY_FOOT)))
    for one, metres in ((job, 0.3048), (in_survey_feet, 1200 / 3937)):
        assert keep_outs(one)[0].rings[0][0] == pytest.approx((6_000_010 + 2_000_010j) * metres, abs=1e-3)


def test_max_shift_does_not_lift_the_price_of_revising_a_short_profile(tmp_path):
    settings = ROAD.replace("length = 200", "revision = 50") + plan_table()
    path = plan_job(tmp_path, chained((500,)), settings, lambda at: 100 + 0 * at.real, [(0, 102), (450, 103)])
    assert "revision" in api.optimise(path).as_dict()["cost"]
    with pytest.raises(api.InputError, match="while revision has a price"):
        api.optimise(path, move_plan=True)


def test_a_plan_that_fails_the_audit_is_set_aside_and_the_reason_is_given(tmp_path, monkeypatch):
    short = MovedPlan(chained((450,)), np.array([0.0, 500]), np.array([0.0, 450]))
    monkeypatch.setattr(PlanTrials, "plans", lambda self: ([short], None))
    path = plan_job(tmp_path, chained((500,)), ROAD + plan_table(), lambda at: 100 + 0 * at.real)
    found = api.optimise(path, move_plan=True).as_dict()["plan"]
    assert not found["moved"] and "move of an end: 50" in found["notes"][-1]


def test_a_newer_save_ends_the_search(tmp_path):
    trials, told = trials_for(plan_job(tmp_path, LINE, ROAD + plan_table(), HILLS), solved=False), []

    def announce(stage):
        told.append(stage)
        if len(told) == 3:
            raise InputChanged

    with within(CacheSession(None, "", announce)), pytest.raises(InputChanged):
        trials.plans()
    assert told == ["plan 0%"] * 3


def test_a_save_gives_both_plans_and_the_new_one_can_be_saved_back(tmp_path, gradeline):
    settings = ROAD + square("keep_out", point_at(LINE, 500) - 42j, 12, "<Mill>")
    path = plan_job(tmp_path / "job", LINE, settings + plan_table(), HILLS, [(0, 100), (50, 100)])
    status, printed = gradeline("run", path.parent)
    assert status == 0 and printed.index("ok: Line in") < printed.index("ok: Line @ plan in")
    outputs = path.parent / "line.xml.gradeline" / "Line @ plan"
    given, moved = result(outputs.with_name("Line")), result(outputs)
    assert {one.name for one in outputs.iterdir()} == {one.name for one in outputs.with_name("Line").iterdir()}
    assert f"{len(given['pvis']) - 2} PVIs between the ends" in printed
    assert "plan" not in given and moved["plan"]["given"]["cost"]["total"] == given["cost"]["total"]
    assert moved["plan"]["saving"] == pytest.approx(given["cost"]["total"] - moved["cost"]["total"], abs=0.01)
    assert moved["plan"]["saving"] > 0.1 * given["cost"]["earthwork"]
    assert any(one.startswith("On the given plan: The input's profile") for one in moved["warnings"])
    assert moved["cost"]["length"] == pytest.approx(200 * moved["pvis"][-1]["station"])

    report = (outputs / "report.html").read_text(encoding="utf-8")
    assert all(part in report for part in ("The new plan saves", "data:image/png", "Bends", "&lt;Mill&gt;"))
    given_report = (outputs.with_name("Line") / "report.html").read_text(encoding="utf-8")
    assert "under the name <strong>Line @ plan</strong>" in given_report and "under the name" not in report
    layers = {entity.dxf.layer for entity in ezdxf.readfile(outputs / "plan.dxf").modelspace()}
    assert layers >= {"CENTRE-LINE", "GIVEN-LINE", "CORRIDOR", "SHIFT", "TABLES", "SHADE-3"}
    ranking = (path.parent / "gradeline-overview.html").read_text(encoding="utf-8").partition('class="ranking"')[2]
    assert ranking.index("Line%20%40%20plan/report") < ranking.index("Line/report") < ranking.index("</table>")

    write(path.parent, {"gradeline.toml": settings})
    assert api.optimise(path).as_dict()["pvis"] == given["pvis"]
    path.write_bytes((outputs / "profile.xml").read_bytes())
    again = api.optimise(path).as_dict()
    assert again["input_profile"]["cost"]["total"] == pytest.approx(moved["cost"]["total"], rel=1e-6)
    assert again["input_profile"]["breaks"] == []
    assert 0.98 < again["cost"]["total"] / moved["cost"]["total"] < 1.002  # The search goes on from that profile.


def test_nothing_better_is_said_and_so_is_free_length(tmp_path):
    plan = chained((150,), (60, 1 / 300, 1 / 300), (80, 1 / 150, 1 / 150), (100,))
    settings = ROAD.replace(", length = 200", "") + "[plan]\nmax_shift = 400\n"
    settings += square("land", 5000j, 10, more="price = 9")
    found = api.optimise(plan_job(tmp_path, plan, settings, lambda at: 100 + 0 * at.real), move_plan=True).as_dict()
    assert (found["plan"]["moved"], found["plan"]["saving"]) == (False, 0)
    assert "0+150 to 0+290 is held, since it is a compound curve" in found["plan"]["notes"][0]
    assert "stops short of 100% of the corridor's edge" in found["plan"]["notes"][-1]
    for words in ("a longer way round is free", "No [[land]] area lies beside the line"):
        assert any(words in warning for warning in found["warnings"])


@pytest.mark.slow
def test_a_junction_stays_where_it_is_and_at_its_level(tmp_path):
    meets = point_at(LINE, 420)
    path = plan_job(tmp_path, LINE, ROAD + plan_table() + "[junctions]\ntie = true\n", HILLS)
    write(tmp_path, {"lane.xml": line_file(chained((120,), start=meets, heading=1.5), "Lane")})
    given, moved = api.optimise(path), api.optimise(path, move_plan=True)
    (junction,) = moved._design.junctions
    assert (
        moved.as_dict()["plan"]["moved"]
        and abs(point_at(moved._design.alignment.plan, junction.station) - meets) < 0.01
    )
    assert (junction.level, junction.other_level) == pytest.approx([float(given.levels(420))] * 2, abs=1e-3)


@pytest.mark.slow
def test_a_line_through_a_keep_out_is_moved_off_it_with_its_earthwork(tmp_path):
    settings = ROAD + plan_table(60) + square("keep_out", 400 + 2j, 15) + '[outputs]\nextra = ["surface"]\n'
    found = api.optimise(plan_job(tmp_path, chained((800,)), settings, rolling_hills(3)), move_plan=True)
    assert found.as_dict()["plan"]["given"] is None
    design = found._design
    close = design.close_sections
    points, directions = design.alignment.plan.locate(close.stations)
    extents = close.measure(design.ours.profile.level_at(close.stations)).extent
    toes = np.concatenate([points + 1j * directions * side for side in (extents[:, 0], -extents[:, 1])]) - (400 + 2j)
    assert 15 <= np.maximum(np.abs(toes.real), np.abs(toes.imag)).min() < 25


@pytest.mark.parametrize(
    ("plan", "more", "cause"),
    [
        (chained((600,)), "[plan]\nmax_shift = 20\n", "min_radius is not set"),
        (LINE, plan_table(max_radius=100), "max_radius is less than min_radius"),
        (LINE, plan_table(through=[[0, 500]]), "outside the corridor"),
        (LINE, plan_table(5, min_radius=3000), "No plan was found"),
    ],
)
def test_settings_that_cannot_be_met(tmp_path, plan, more, cause):
    with pytest.raises(api.InputError, match=cause):
        api.optimise(plan_job(tmp_path, plan, ROAD + more, lambda at: 100 + 0 * at.real), move_plan=True)


def test_ground_by_station_is_refused(tmp_path):
    path = plan_job(tmp_path, chained((500,)), ROAD + plan_table())
    with pytest.raises(api.InputError, match="holds for the given line alone"):
        api.optimise(path, write(tmp_path, {"levels.csv": table(length=500)}) / "levels.csv", move_plan=True)


def test_which_jobs_seek_a_plan(tmp_path):
    scenarios = "[scenario.dear.prices]\nborrow = 20\n[scenario.wide.plan]\nmax_shift = 50\n"
    off = '[alignment."Off".plan]\nmax_shift = "none"\n'
    plan_job(tmp_path, chained((500,)), ROAD + plan_table() + off + scenarios)
    write(tmp_path, {"off.xml": line_file(chained((500,), start=90j), "Off"), "levels.csv": table()})
    after = {job.outputs.name: job.after.name for job in jobs_in(tmp_path) if job.after}
    assert after == {"Line @ plan": "Line", "Line @ wide @ plan": "Line @ wide", "Off @ wide @ plan": "Off @ wide"}
    named = {plan_job_name(job.runnable): job.outputs.name for job in jobs_in(tmp_path)}
    assert {name: given for name, given in named.items() if name} == after


def test_land_is_priced_by_area_and_length_is_in_the_bound(tmp_path):
    """On level ground the road is 9 m wide. One area holds its left 2.5 m for 100 m, and a dearer one 20 m of that."""
    areas = square("land", 250 + 52j, 50, more="price = 30") + square("land", 250 + 12j, 10, more="price = 50")
    settings = ROAD.replace("length = 200", "length = 200, land = 4").replace("step = 20", "step = 10")
    settings = settings.replace("lower_bound = false", "lower_bound = true").replace(", ditch_width = 1", "")
    path = plan_job(tmp_path, chained((500,), start=5), settings + areas, lambda at: 100 + 0 * at.real)
    found = api.optimise(path).as_dict()
    assert found["cost"]["land"] == pytest.approx(4 * 9 * 500, rel=1e-3)
    assert found["cost"]["land_areas"] == pytest.approx(2.5 * (80 * 26 + 20 * 46), rel=1e-3)
    assert 0.99 * found["cost"]["total"] < found["lower_bound"] <= found["cost"]["total"]


@pytest.mark.parametrize(
    ("standard", "plan", "radius"), [("raa-eka2", LINE, 470), ("generic", LINE, 200), ("generic", chained((500,)), 300)]
)
def test_where_the_least_radius_comes_from(tmp_path, standard, plan, radius):
    path = plan_job(tmp_path, plan, f'standard = "{standard}"\n')
    assert trials_for(path, solved=False, plan={"max_shift": 9}).rules.min_radius == pytest.approx(radius)


def test_a_worker_shows_the_progress_of_the_search_between_its_stages():
    worker, shown = Worker(lambda: None, lambda: None), []
    for stage in ("profile", "plan 0%", "plan 50%", "sections", "profile"):
        worker._note_stage(stage)
        shown.append(worker.stage)
    assert shown == ["profile", "plan 0%", "plan 50%", "sections", "profile"]


@pytest.mark.slow
def test_the_answer_is_the_same_with_a_helper_and_when_it_dies(tmp_path):
    path = plan_job(tmp_path, through_pis(zigzag(1, bends=2), 200, 20), ROAD + plan_table(), HILLS)
    trials, answered = trials_for(path, solved=False, search={"effort": "normal"}), []

    @contextmanager
    def one_helper(calls):
        helper = Helper(pickle.dumps((calls.function, calls.warm_up)))
        try:
            assert helper.answer(lambda: None), "It has loaded."

            def rivals(restarts):
                found = _shared(calls, [helper], restarts)
                answered.append(not helper._has_failed)
                if len(answered) == 2:
                    helper.process.kill()
                return found

            yield rivals
        finally:
            helper.stop()

    with within(CacheSession(None, "", helpers=one_helper)):
        (helped, *_), _ = trials.plans()
    assert answered == [True, True, False]
    assert helped.plan == trials.plans()[0][0].plan
