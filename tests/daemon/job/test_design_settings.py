"""From the settings of a plain, round profile to result.json."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import signed_profiles

import gradeline
from gradeline.formats.write.reports.report import write_report
from gradeline.formats.write.reports.schedules import schedules
from gradeline.formats.write.result_json import write_result
from support import SETTINGS, landxml, levels_of, rolling, shared, straight, surface, write

QUICK = {"search": {"effort": "quick"}, "explain": {"lower_bound": False, "rule_costs": 0}}
PRICES = {"cut_to_fill": 6, "borrow": 9, "waste": 5}


def columns(result):
    return (np.array([pvi[key] for pvi in result["pvis"]]) for key in ("station", "elevation", "curve_length"))


def is_round(values, step):
    return np.abs(values / step - np.round(values / step)) < 1e-5


def solved(folder, more, line=None, ground=rolling):
    write(folder, {"line.xml": line or landxml(straight()), "survey.xml": landxml(surface(ground))})
    return gradeline.optimise(folder / "line.xml", folder / "survey.xml", tomllib.loads(SETTINGS) | QUICK | more)


def test_stations_are_round_as_the_drawing_shows_them_and_a_zone_has_its_own_step(tmp_path):
    line = landxml(straight(start=3, more='<StaEquation staInternal="503" staBack="503" staAhead="2007"/>'))
    zone = {"name": "Coarse", "from": 3, "to": 400, "round_station": 50}
    found = solved(tmp_path, {"rounding": {"station": 10}, "zone": [zone]}, line).as_dict()
    x = next(columns(found))[1:-1]
    assert (x < 400).any() and (x > 503).any() and found["rounding_cost"] > 0
    assert is_round(np.where(x < 503, x, x - 503 + 2007), np.where(x <= 400, 50, 10)).all()


def test_a_revision_changes_the_profile_only_near_an_edit(tmp_path):
    def edited(x, y):
        return rolling(x, y) + 3 * (x == 850)

    first = solved(tmp_path, {"prices": PRICES})
    first.write(tmp_path / "out")
    line, settings = (tmp_path / "out" / "profile.xml").read_bytes(), {"prices": PRICES | {"revision": 1500}}
    same = solved(tmp_path, settings, line).as_dict()
    assert same["cost"]["revision"] == 0 and np.allclose(
        [*columns(same)], [*columns(first.as_dict())], atol=1e-7, rtol=0
    )
    control = {"control": [{"station": 900, "min": float(levels_of(same["pvis"], np.array([900.0]))[0]) + 0.3}]}
    revised, places = solved(tmp_path, settings | control, line, edited).as_dict(), np.arange(0, 301.0, 50)
    assert levels_of(revised["pvis"], places) == pytest.approx(levels_of(same["pvis"], places), abs=1e-4)
    moved = [pvi for pvi in same["pvis"] if pvi not in revised["pvis"]]
    assert moved and revised["cost"]["revision"] == 1500 * len(moved)


def test_the_report_shows_sight_rounding_and_fewer_pvis(tmp_path):
    limits = tomllib.loads(SETTINGS)["limits"] | {"sight_distance": 150, "headlight_distance": 120}
    more = {"limits": limits, "rounding": {"grade": "0.2%"}, "prices": {"pvi": 20}}
    found = solved(tmp_path, more | {"explain": QUICK["explain"] | {"fewer_pvis": True}})
    found.write(tmp_path / "out")
    page, result = (tmp_path / "out" / "report.html").read_text(encoding="utf-8"), found.as_dict()
    assert page.count('class="required"') == 2 and 'id="fewer-pvis"' in page and 'id="rounding"' in page
    fewer = result["fewer_pvis"][0]
    assert f"with {fewer['pvis']} between the ends, in place of {len(result['pvis']) - 2}," in page
    assert all(f"costs {cost:,.0f} more" in page for cost in (fewer["extra_cost"], result["rounding_cost"]))
    assert result["cost"]["pvi"] == 20 * (len(result["pvis"]) - 2) > 20 * result["fewer_pvis"][0]["pvis"]
    assert result["cost"]["total"] == pytest.approx(sum(result["volume"].values()) + result["cost"]["pvi"], abs=0.01)


def test_rounding_that_came_upon_a_better_profile_costs_nothing(tmp_path):
    design = solved(tmp_path, {"rounding": {"grade": "0.2%"}})._design
    lucky = replace(design, ours=design.unrounded, unrounded=design.ours)
    result, page = json.loads(write_result(lucky)), write_report(lucky).decode()
    assert result["rounding_cost"] == 0 and result["before_rounding"] > result["cost"]["total"]
    assert "No better profile was found without round numbers." in page
    assert schedules(lucky)["rounding"].columns[2].cells == [0]


def test_a_zone_has_its_own_tangents_long_grades_and_low_points(tmp_path):
    pairs = {"max_grade_length": [["1%", 200]], "max_mean_grade": [["0.9%", 300]]}
    zone = {"from": 300, "to": 800, "min_tangent_length": 60, "no_low_point_in_cut": True} | pairs
    limits = tomllib.loads(SETTINGS)["limits"] | {"min_tangent_length": 20, "max_grade_length": [["1.2%", 400]]}
    rules = solved(tmp_path, {"limits": limits, "zone": [zone]})._design.rules
    assert {(one.key, round(one.value, 9), one.ranges) for one in rules.limits if one.key in zone} == {
        ("min_tangent_length", 20, ((0, 300), (800, 1000))),
        ("min_tangent_length", 60, ((300, 800),)),
        ("max_grade_length", 400, ((0, 1000),)),  # A zone never cuts a climb in two.
        ("max_grade_length", 200, ((300, 800),)),
        ("max_mean_grade", 0.009, ((300, 800),)),
        ("no_low_point_in_cut", 1, ((300, 800),)),
    }


def test_a_modest_price_leaves_one_straight_on_a_rippled_plane():
    starter = Path(gradeline.daemon.__file__).parent / "job" / "settings" / "starter.toml"
    settings = tomllib.loads(starter.read_text(encoding="utf-8")) | {"standard": "aashto-60kmh"}
    x, z, _ = columns(
        gradeline.optimise(shared("faults", "design", "needless-pvis", "road.xml"), None, settings).as_dict()
    )
    assert len(x) == 2 and np.diff(z) / np.diff(x) == pytest.approx(0.01, abs=1.01e-4)


def test_a_cutting_is_left_with_no_low_point():
    settings = {"standard": "aashto-60kmh", "limits": {"max_level": 100, "no_low_point_in_cut": True}} | QUICK
    assert not gradeline.optimise(shared("faults", "design", "flat-in-cut", "road.xml"), None, settings).as_dict()[
        "low_points"
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("road", "unit", "designers"), [("plateia", 1, 6), ("m3-road", 1, 11), ("c3d-corridor", 0.3048, 6)]
)
def test_a_real_road_is_no_worse_than_its_designers(road, unit, designers):
    found = signed_profiles.designed(road, **QUICK).as_dict()
    (x, z, curves), steps = columns(found), signed_profiles.ROADS[road][2]["rounding"]
    assert len(x) <= designers and sum(found["volume"].values()) < sum(found["input_profile"]["volume"].values())
    assert is_round(x[1:-1] / unit, steps["station"]).all() and is_round(curves / unit, steps["curve_length"]).all()
    assert (~is_round(np.diff(z) / np.diff(x), 1e-4)).sum() <= 1
