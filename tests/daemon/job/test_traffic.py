"""Traffic, from the settings file to the outputs."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from support import result, write

HEAD = """
standard = "none"
search = { effort = "quick" }
explain = { lower_bound = false, rule_costs = 0 }
limits = { max_grade = "6%", min_element_length = 500, ends = "ground" }
"""
PRICES = "[prices]\ncut_to_fill = 6\nborrow = 9\nwaste = 5\n"
TRAFFIC = '[traffic]\nyears = 50\ndiscount = "4%"\nenergy_price = 0.12\n'
FREIGHT = """
[train."Freight <1>"]
per_day = 20
mass = 3000
speed = 80
resistance = [41, 0, 0.0115]
power = 6000
efficiency = "85%"
regeneration = "0%"
"""
STATIONS = np.arange(0, 4001, 100)
HILL = 100 + 11 * (1 - np.cos(2 * np.pi * STATIONS / 4000))
ANNUITY = sum(1.04**-year for year in range(1, 51))


@pytest.fixture
def run(tmp_path, gradeline):
    def solve(settings, ground=HILL, status=0, head=HEAD):
        table = "station,ground\n" + "".join(f"{s},{z:.3f}\n" for s, z in zip(STATIONS, ground, strict=True))
        found, printed = gradeline("run", write(tmp_path, {"g.csv": table, "gradeline.toml": head + settings}))
        assert found == status, printed
        return re.sub(r"\s+", " ", printed) if status else result(tmp_path / "g.csv.gradeline/g")

    return solve


def test_a_steady_grade_in_feet_has_its_closed_form(run):
    found = run(PRICES + TRAFFIC + FREIGHT, 100 + 0.002 * STATIONS, head='units = "ft"\n' + HEAD)
    length, (train,) = 4000 * 0.3048, found["trains"]
    up, down = ((41 + 0.0115 * 80**2 + way * 3000 * 9.81 * 0.002) * length / 0.85 / 3600 for way in (1, -1))
    assert (train["forward"]["energy"], train["backward"]["energy"]) == pytest.approx((up, down), rel=1e-3)
    assert train["forward"]["time"] == pytest.approx(length / 80 * 3.6, rel=1e-4)
    assert found["cost"]["operation"] == pytest.approx((up + down) * 20 * 365 * 0.12 * ANNUITY, rel=1e-4)
    assert found["carbon"]["operation"] == pytest.approx((up + down) * 20 * 365 * 50 * 0.4 / 1000, rel=1e-4)


def test_freight_pays_for_a_deeper_cutting_and_the_report_says_so(run, tmp_path):
    plain = run(PRICES)
    found = run(PRICES + TRAFFIC + FREIGHT, head=HEAD.replace("false, rule_costs = 0", "true"))
    cost, cheapest = found["cost"], found["cheapest_to_build"]["cost"]
    assert not plain.keys() & {"trains", "carbon"} and "operation" not in plain["cost"]
    assert cheapest["building"] == pytest.approx(plain["cost"]["total"], rel=0.002)
    assert cost["total"] == pytest.approx(cost["earthwork"] + cost["operation"])
    assert found["volume"]["cut"] > 2 * plain["volume"]["cut"] and cost["total"] < 0.98 * cheapest["total"]
    assert 0 <= found["lower_bound"] <= cheapest["building"] and not found["lower_bound_covers_operation"]
    assert found["carbon"]["building"] == pytest.approx(3.8e-3 * max(found["volume"].values()), rel=1e-4)
    report = (tmp_path / "g.csv.gradeline/g/report.html").read_text(encoding="utf-8")
    for words in ("does not cover the cost of operation", "The speed of Freight &lt;1&gt;", "Carbon of building"):
        assert words in report
    assert f"and {cheapest['operation'] - cost['operation']:,.0f} less to operate" in report
    assert f"Whole-life cost</dt><dd>{cost['total']:,.0f}" in report
    assert f"whole-life cost {cost['total']:,.0f}" in (tmp_path / ".gradeline/status.json").read_text(encoding="utf-8")


def test_light_traffic_is_never_dearer_than_the_cheapest_to_build(run):
    found = run(PRICES + TRAFFIC + '[train.Local]\nlike = "double-deck"\nper_day = 5\n')
    assert found["cost"]["total"] <= found["cheapest_to_build"]["cost"]["total"] + 0.01


def test_a_stall_and_a_slow_lorry_are_warned_of_but_a_speed_limit_is_not(run):
    lorry = '[lorry.HGV]\nlike = "articulated"\nper_day = 100\n[[zone]]\nfrom = 500\nto = 700\nspeed_limit = 40\n'
    found = run(FREIGHT + lorry, 100 + 0.055 * np.maximum(STATIONS - 2000, 0))
    stall, slow = (one for one in found["warnings"] if one.startswith(("The train", "The lorry")))
    assert "stalls going with the stations, at 2+" in stall and found["trains"][0]["forward"]["stalls"]
    assert "loses 15 km/h or more going with the stations, at 2+" in slow
    balancing = max(np.roots([0.263 * 3.6**2, 0, 2394 + 40e3 * 9.81 * 0.055, -321e3]).real) * 3.6
    assert f"slows to {balancing:.0f} km/h" in slow
    assert any("traffic has no prices" in one for one in found["warnings"])


def test_only_the_named_trains_stop(run):
    trains = "".join(f'[train.{name}]\nlike = "Regional"\nper_day = 1\ncoasting = 0\n' for name in ("Fast", "Slow"))
    zones = '[[zone]]\nfrom = 1900\nto = 2100\nstop = "slow"\n'
    fast, slow = run(trains + zones, 100 + 0 * STATIONS)["trains"]
    assert fast["forward"]["time"] == pytest.approx(120) and fast["forward"]["least_speed"] == pytest.approx(120)
    assert slow["backward"]["least_speed"] == 0 and slow["backward"]["time"] > 120 + 60 + 33.3 / 0.4253 / 2


def test_a_stop_that_all_but_reaches_an_end_is_the_terminus(run):
    settings = '[train.A]\nlike = "regional"\nper_day = 1\n[[zone]]\nfrom = 3800\nto = {}\nstop = true\n'
    exact, rounded = (run(settings.format(end), 100 + 0 * STATIONS)["trains"] for end in (4000, 3999.6))
    assert rounded == exact


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[train.A]\nper_day = 1\nmass = 100", 'The train "A" lacks speed, resistance and power.'),
        ('[lorry.A]\nlike = "articulated"', 'The lorry "A" lacks per_day.'),
        ('[train.A]\nlike = "frieght"', 'There is no built-in train "frieght". Use "freight"'),
        ("[traffic]\ndiscount = 4", "is not a percentage"),
        ('[train.A]\nefficiency = "0%"', "is out of range"),
        ("[train.A]\nresistance = [1, 2]", "is not three numbers"),
        (FREIGHT.replace("power = 6000", "tractive_effort = [[0, 600], [40, 500]]"), "tractive_effort stops at 40"),
        (FREIGHT + "adhesive_mass = 4000", "greater than its mass"),
        (FREIGHT + '[[zone]]\nstop = ["Fraight"]', 'Did you mean "Freight <1>"?'),
    ],
)
def test_mistakes(run, settings, message):
    assert message in run(settings, status=2)


def test_the_example_in_the_docs(run):
    page = (Path(__file__).parents[3] / "docs/traffic.md").read_text(encoding="utf-8")
    example = re.search(r"(?s)```toml\n(.*?)```", page)[1]
    found = run(PRICES + example, 100 + 0 * STATIONS)
    assert [one["name"] for one in found["trains"]] == list(tomllib.loads(example)["train"])


def test_the_pipeline_loads_no_code_for_traffic():
    code = "import sys, gradeline.daemon.job.pipeline; print(*(name for name in sys.modules if 'traffic' in name))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["gradeline.daemon.job.settings.traffic_keys"]
