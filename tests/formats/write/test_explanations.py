"""The lower bound and what each rule costs, read back from the outputs."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from written import PRICES, Job, column, run

from gradeline.daemon.job.find.jobs import find_jobs
from gradeline.daemon.job.input_files import InputReader
from gradeline.daemon.job.pipeline import run_job
from gradeline.daemon.job.summary import figures_of
from gradeline.daemon.workspace.scanning import scan_workspace
from gradeline.formats.write.reports import proof, rule_costs
from gradeline.formats.write.result_json import write_result
from gradeline.solver.model.results import LowerBound, RuleCost
from gradeline.solver.model.rule_set import Control, Limit
from support import SETTINGS, landxml, levels_of, result, small_job, straight, surface, write

FEET = 'units = "ft"\nobjective = "volume"\n'
YARD = 27 * 0.3048**3
RAMP = "station,elevation\n" + "".join(f"{s},{100 + s / 50}\n" for s in range(0, 1001, 25))


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("priced")
    small_job(folder, SETTINGS + PRICES)
    (job,) = find_jobs(scan_workspace(folder).files, InputReader())
    return run_job(job.runnable)[0]


def ramp(folder, grade, head=""):
    """Ground that climbs at 2%."""
    settings = f'{head}standard = "none"\n[limits]\nmax_grade = "{grade}"\nmin_element_length = 200\n{PRICES}'
    return Job(run(folder, {"ground.csv": RAMP, "gradeline.toml": settings}))


@pytest.mark.parametrize("head", ["", FEET])
def test_every_output_states_the_same_gap(tmp_path, head):
    job = ramp(tmp_path, "1.2%", head)
    found, sheet = result(job.outputs), job.sheets["Lower bound"]
    value, size = (sum(found["volume"].values()), YARD) if head else (found["cost"]["total"], 1)
    assert 0.5 * value < found["lower_bound"] <= value and found["lower_bound_reason"] is None
    (gap,), said = sheet["Gap (%)"], job.page.get_element_by_id("bound").text
    assert gap - 0.1 < 100 * (value / found["lower_bound"] - 1) <= gap
    assert column(sheet, "Lower bound") == [pytest.approx(found["lower_bound"] / size)]
    claim = f"within {gap:.1f}% of the best possible"
    assert sheet["Verdict"] == [claim] and claim in job.page.get_element_by_id("verdict").text_content()
    assert f"less than {math.floor(found['lower_bound'] / size):,}" in said
    assert ("within 328 ft of this one" if head else "within 100 m of this one") in said


def test_the_bound_is_rounded_down_and_the_gap_up_as_in_the_status(priced):
    near = replace(priced, bound=LowerBound(priced.ours.cost / 1.02001))
    written = write_result(near)
    assert 0 <= near.bound.value - json.loads(written)["lower_bound"] < 0.001
    assert proof.proof_of(near).claim == figures_of(near, written, 0).gap == "within 2.1% of the best possible"
    far = replace(priced, bound=LowerBound(priced.ours.cost / 4.31))
    assert proof.proof_of(far).claim == "within a factor of 4.4 of the best possible"


@pytest.mark.parametrize(
    ("bound", "written", "reason"),
    [
        (LowerBound(None, "it is turned off"), None, "it is turned off"),
        (LowerBound(0.0), 0, "no bound above zero"),
        (LowerBound(1e12), None, "cannot be true"),
    ],
)
def test_with_no_bound_to_use_the_reason_is_given(priced, bound, written, reason):
    unproved = replace(priced, bound=bound)
    found, said = json.loads(write_result(unproved)), proof.statement(unproved)
    assert reason in said and "within" not in said
    assert found["lower_bound"] == written
    assert reason in found["lower_bound_reason"] if written is None else found["lower_bound_reason"] is None


@pytest.mark.parametrize("head", ["", FEET])
def test_the_dearest_rule_saves_what_a_run_with_it_eased_does(tmp_path, head):
    jobs = [ramp(tmp_path / name, grade, head) for name, grade in (("tight", "1.2%"), ("eased", "1.3%"))]
    tight, eased = (result(job.outputs) for job in jobs)
    before, after = (sum(one["volume"].values()) if head else one["cost"]["total"] for one in (tight, eased))
    first = tight["rule_costs"][0]
    assert (first["rule"], first["limit"], first["eased_limit"], first["solved"]) == ("max_grade", 0.012, 0.013, True)
    assert first["saving"] == pytest.approx(before - after, rel=0.02)
    said, saving = jobs[0].page.get_element_by_id("dearest").text, first["saving"] / (YARD if head else 1)
    about, unit = re.match(r"Raising max_grade from 1.2% to 1.3% saves about ([\d,]+)(.*)\.", said).groups()
    assert (float(about.replace(",", "")), unit) == (float(f"{saving:.1e}"), " yd³ of cut plus fill" * bool(head))
    assert column(jobs[0].sheets["What each rule costs"], "Saving")[0] == pytest.approx(saving, abs=0.001)


def test_savings_are_worded_for_what_they_are(priced):
    grade, radius = Limit("max_grade", 0.012, ((0, 9000),)), Limit("min_sag_radius", 10000, ((0, 9000),))
    road = Control("Mill Road", 600, low=338)
    costs = (
        RuleCost(grade, replace(grade, value=0.013, ranges=((5200, 7900),)), 90000, 41234),
        RuleCost(radius, replace(radius, value=9000), 800, 0.0),
        RuleCost(road, replace(road, low=337.75), 76543),
    )
    made = replace(priced, rule_costs=costs)
    said = [rule_costs.sentence(made, one) for one in rule_costs.easings(made)]
    assert said == [
        "Raising max_grade from 1.2% to 1.3% between 5+200 and 7+900 saves about 41,000",
        "Lowering min_sag_radius from 10,000 m to 9,000 m was not found to save anything",
        "Lowering the least level of Mill Road from 338.000 to 337.750 at 0+600 might save about 77,000",
    ]
    assert rule_costs.dearest(made) == said[0]
    written = json.loads(write_result(made))["rule_costs"]
    assert [(one["saving"], one["solved"]) for one in written] == [(41234, True), (0, True), (76543, False)]


def test_a_bound_for_broken_lines_says_so_beside_a_cheaper_profile_with_curves(tmp_path):
    pvis = [
        {"station": x, "elevation": z, "curve_length": 400 * (x == 500)} for x, z in ((0, 100), (500, 110), (1000, 100))
    ]
    own = (
        '<Profile><ProfAlign name="Own"><PVI>0 100</PVI><ParaCurve length="400">500 110</ParaCurve><PVI>1000 100</PVI>'
    )
    ground = surface(lambda x, y: levels_of(pvis, np.array([x]))[0], cell=25)
    files = {"line.xml": landxml(straight(more=f"{own}</ProfAlign></Profile>")), "survey.xml": landxml(ground)}
    settings = 'standard = "none"\n[limits]\nmin_element_length = 300\n[ground]\nsurfaces = ["Ground"]\n'
    write(tmp_path, files | {"gradeline.toml": settings})
    made = run_job(find_jobs(scan_workspace(tmp_path).files, InputReader())[0].runnable)[0]
    assert not made.theirs.broken and made.theirs.cost < made.bound.value
    assert "every profile without vertical curves" in proof.statement(made)
    assert any("Set min_crest_radius" in warning for warning in made.warnings)
