"""The outputs, read back."""

import json
import os
import re
import shutil
import subprocess
from itertools import pairwise

import ezdxf
import numpy as np
import openpyxl
import pytest
from lxml import etree, html
from openpyxl.utils.escape import unescape
from tins import read_tins
from written import Job, column, corners, on, run, texts, works_job

from gradeline.formats.read.readers import read
from gradeline.formats.units import METRE
from gradeline.formats.write.reports import html_table, viewer
from support import SAMPLE, SETTINGS, landxml, levels_of, result, rolling, shared, small_job, straight, surface, write

NAME = "=<b>Путь %%d \\U+0041 ^J"
SCRIPT = "</script><script>alert(1)</script>"
SOIL = "=1+1 _x0041_ 土"
DRAWINGS = ("profile.dxf", "sections.dxf", "plan.dxf")
SURVEY_FOOT = 1200 / 3937
OWN = (
    '<StaEquation staInternal="2000" staBack="2000" staAhead="2500"/>'
    '<Profile><ProfAlign name="Old"><PVI>500 330</PVI><PVI>3700 400</PVI></ProfAlign></Profile>'
)
NAMES = f"""
[prices]
cut_to_fill = 6
borrow = 9
waste = 5
[soil."{SOIL}"]
class = "ordinary"
[strata]
layers = [{{soil = "{SOIL}", thickness = 1}}]
[[control]]
name = "{SCRIPT}"
station = 600
min = 90
[drawing]
project = "{SCRIPT}"
date = 2030-01-31
grade_unit = "permille"
"""


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """The sample job, which has soils, topsoil, ditches, berms, a bridge, a barrier, crossings and transitions."""
    files = {path.name: path.read_bytes() for path in SAMPLE.iterdir() if path.suffix in (".xml", ".csv", ".toml")}
    return Job(run(tmp_path_factory.mktemp("sample"), files))


@pytest.fixture(scope="module")
def feet(tmp_path_factory):
    """A job in feet, with awkward names, a station equation, and a profile of its own that breaks a rule."""
    line = landxml(straight(NAME.replace("<", "&lt;"), 3200, start=500, more=OWN), "USSurveyFoot")
    files = {"line.xml": line, "survey.xml": landxml(surface(rolling)), "gradeline.toml": SETTINGS + NAMES}
    return Job(run(tmp_path_factory.mktemp("feet"), files), SURVEY_FOOT, 27 * SURVEY_FOOT**3)


@pytest.fixture(scope="module")
def climb(tmp_path_factory):
    """A ground table that rises through the frame many times, with more PVIs than can be labelled."""
    rows = "".join(f"{s},{0.06 * s - 20 + np.sin(s / 9):.3f}\n" for s in range(-200, 3001, 10))
    settings = 'standard = "none"\n[drawing]\nprofile_scale = "1:2000"\nsheet = "A1"\n'
    files = {"ground.csv": "station,elevation\n" + rows, "gradeline.toml": settings}
    return Job(run(tmp_path_factory.mktemp("climb"), files))


@pytest.fixture(scope="module")
def structures(tmp_path_factory):
    return works_job(tmp_path_factory.mktemp("structures"))


@pytest.fixture(params=[pytest.param("sample", marks=pytest.mark.slow), "feet", "climb", "structures"])
def job(request):
    return request.getfixturevalue(request.param)


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


# The drawings.


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_drawing_is_sound_and_opens_on_its_contents(job, name):
    document = job.drawing(name)
    auditor = document.audit()
    assert (auditor.errors, auditor.fixes) == ([], [])
    assert document.units == (6 if job.metres == 1 else 21)
    assert all(entity.dxf.layer in document.layers for layout in document.layouts for entity in layout)
    tags = (job.outputs / name).read_text(encoding="utf-8").split("\n")
    seed, *handles = (int(value, 16) for code, value in zip(tags[::2], tags[1::2], strict=False) if code.strip() == "5")
    assert len(set(handles)) == len(handles)
    assert seed > max(handles)
    points = np.concatenate([corners(line) for line in document.modelspace().query("LWPOLYLINE")])
    port = document.viewports.get("*Active")[0].dxf
    half = port.height / 2 * np.array([port.aspect_ratio, 1])
    if name != "plan.dxf":  # some viewers draw the sheets in the model
        assert not ((points[:, 1] > 0) & (points[:, 1] < document.layout("Sheet 1").dxf.paper_height)).any()
    assert 0.3 < (np.abs(points - tuple(port.center)[:2]) / half).max() < 1


@pytest.mark.parametrize("name", DRAWINGS)
def test_gdal_reads_every_entity(job, name):
    done = subprocess.run([tool("ogrinfo"), "-ro", "-al", "-so", job.outputs / name], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    document = job.drawing(name)
    sheet = [entity for entity in document.active_layout() if entity.dxftype() != "VIEWPORT"]
    assert f"Feature Count: {len(document.modelspace()) + len(sheet)}\n" in done.stdout


def test_levels_read_from_the_profile_s_datums_are_those_of_the_result(job):
    model = job.drawing("profile.dxf").modelspace()
    datums = sorted(
        (t.dxf.insert.x, float(t.dxf.text[6:])) for t in on(model, "TEXT", "DATUM") if "Datum" in t.dxf.text
    )
    foot = max(line.dxf.start.y for line in on(model, "LINE", "BANDS"))
    lines = [corners(line) for line in on(model, "LWPOLYLINE", "DESIGN")]
    for line, (_, datum) in zip(lines, datums, strict=True):
        x, levels = line[:, 0] * job.metres, (datum + (line[:, 1] - foot) / 10) * job.metres
        middles = (x[:-1] + x[1:]) / 2
        assert levels == pytest.approx(levels_of(result(job.outputs)["pvis"], x), abs=2e-5)
        assert np.interp(middles, x, levels) == pytest.approx(
            levels_of(result(job.outputs)["pvis"], middles), abs=52e-5
        )
    assert sum(np.ptp(line[:, 0]) for line in lines) == pytest.approx(np.ptp(job.stations["station"]), abs=1e-3)


def test_the_bands_give_the_figures_of_the_stations(job):
    model, stations = job.drawing("profile.dxf").modelspace(), job.stations
    for layer, heading in (("BAND-DESIGN", "design"), ("BAND-GROUND", "ground"), ("BAND-MARKS", "working_mark")):
        x, shown = np.array([(text.dxf.insert.x, float(text.dxf.text)) for text in on(model, "TEXT", layer)]).T
        assert len(x) > 10
        assert shown == pytest.approx(np.interp(x, stations["station"], stations[heading]), abs=6e-4)


def test_the_datum_steps_and_crowded_labels_are_owned_up_to(climb):
    document = climb.drawing("profile.dxf")
    assert len(on(document.modelspace(), "LWPOLYLINE", "DESIGN")) > 5
    left_out = sum(int(text.split()[0]) for text in texts(document) if "do not fit" in text)
    assert left_out > 0
    labelled = sum(len(result(climb.outputs)[key]) for key in ("pvis", "high_points", "low_points"))
    assert left_out + sum(text.startswith(("PVI ", "High ", "Low ")) for text in texts(document)) == labelled


def test_grades_are_in_the_unit_asked_for(feet):
    labels = [text.dxf.text for text in on(feet.drawing("profile.dxf").modelspace(), "TEXT", "BAND-GRADES")]
    stations, levels = np.array([(pvi["station"], pvi["elevation"]) for pvi in result(feet.outputs)["pvis"]]).T
    shown = [float(label[:-1]) for label in labels if label.endswith("‰")]
    assert shown == pytest.approx(1000 * np.diff(levels) / np.diff(stations), abs=0.0051)


def test_the_sheets_cover_the_line_at_the_stated_scale(job):
    document, stations = job.drawing("profile.dxf"), job.stations["station"]
    windows = []
    for name in document.layout_names_in_taborder()[1:]:
        sheet = document.layout(name)
        stated = next(text.dxf.text for text in sheet.query("TEXT") if text.dxf.text.startswith("H 1"))
        ratio, to_an_inch = re.match(r"H 1(?::(\d+)| in = (\d+) ft)", stated).groups()
        for port in sheet.viewports()[1:]:
            scale = port.dxf.view_height * job.metres * 1000 / port.dxf.height
            assert scale == pytest.approx(int(ratio or 12 * int(to_an_inch)))
            assert port.dxf.center.x + port.dxf.width / 2 < sheet.dxf.paper_width - 10
        windows += [port.get_modelspace_limits()[::2] for port in sheet.viewports()[1::2]]
    assert windows[0][0] < stations[0] and windows[-1][1] > stations[-1]
    assert all(one[1] == pytest.approx(other[0]) for one, other in pairwise(windows))
    assert sum(text.startswith("Match line") for text in texts(document)) == 2 * len(windows) - 2


@pytest.mark.parametrize("name", DRAWINGS)
def test_no_text_lies_on_another(job, name):
    """Text is measured with the real outlines of Arial, or of Liberation Sans, which has the same widths."""
    from ezdxf.fonts import fonts

    known = [font for font in ("arial.ttf", "LiberationSans-Regular.ttf") if fonts.font_manager.has_font(font)]
    font = fonts.make_font(known[0] if known else pytest.skip("no font like Arial"), 1)
    for layout in job.drawing(name).layouts:
        places = []
        for text in layout.query("TEXT"):
            size, turn = text.dxf.height, np.exp(1j * np.radians(text.dxf.rotation))
            along = font.text_width(text.plain_text()) * size * (np.linspace(0, 1, 30) - text.dxf.halign / 2)
            places.append((complex(*text.dxf.align_point.vec2) + turn * along, size, text.dxf.text))
        places.sort(key=lambda place: place[0].real.min())
        lefts = [place[0].real.min() for place in places]
        for k, (points, size, text) in enumerate(places):
            for others, other_size, other in places[k + 1 : np.searchsorted(lefts, points.real.max() + size)]:
                if abs(points[0].imag - others[0].imag) < 60 * size:
                    assert np.abs(points[:, None] - others).min() > (size + other_size) / 2, (text, other)


def shoelace(hatch):
    x, y = (np.array(hatch.paths[0].vertices)[:, :2] - hatch.paths[0].vertices[0][:2]).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def plus_number(text, digits):
    whole, rest = text.lstrip("-").split("+")
    return (int(whole) * 10**digits + float(rest)) * (-1 if text.startswith("-") else 1)


def test_drawn_sections_have_the_areas_that_were_measured(job):
    model, stations, soils = job.drawing("sections.dxf").modelspace(), job.stations, result(job.outputs)["soils"]
    axes = np.array([(*line.dxf.start.vec2, line.dxf.end.y) for line in on(model, "LINE", "CENTRE-LINE")])
    drawn = np.zeros((len(axes), len(soils) + 1))
    for hatch in model.query("HATCH"):
        x, y = np.mean(hatch.paths[0].vertices, axis=0)[:2]
        owner = np.argmin(np.where((axes[:, 1] < y) & (y < axes[:, 2]), np.abs(axes[:, 0] - x), np.inf))
        drawn[owner, -1 if hatch.dxf.layer == "FILL" else int(hatch.dxf.layer.split("-")[1]) - 1] += shoelace(hatch)
    shown = [plus_number(text.dxf.text, 3 if job.metres == 1 else 2) for text in on(model, "TEXT", "STATIONS")]
    rows = np.abs(stations["drawing_station"][:, None] - shown).argmin(axis=0)
    names = [f"cut_area_{soil['name']}" for soil in soils] if len(soils) > 1 else ["cut_area"]
    assert len(rows) > 20
    assert drawn == pytest.approx(np.array([stations[name][rows] for name in (*names, "fill_area")]).T, abs=0.006)
    labels = [re.match(r"Cut (\S+) .* Fill (\S+) ", text.dxf.text) for text in on(model, "TEXT", "AREAS")]
    labelled = np.array([[float(area.replace(",", "")) for area in label.groups()] for label in labels if label])
    assert labelled.sum(axis=0) == pytest.approx([drawn[:, :-1].sum(), drawn[:, -1].sum()], abs=0.2)


def test_left_is_left_in_the_sections_and_the_plan(tmp_path, gradeline):
    """The line runs east along a level hillside that rises to the north, so cut is on the left."""
    settings = SETTINGS + 'ends = "ground"\n[section]\nwidth = 8\n[drawing]\nsection_interval = 500\n'
    outputs = small_job(tmp_path, settings)
    write(tmp_path, {"survey.xml": landxml(surface(lambda x, y: 100 + y / 4))})
    assert gradeline("run", tmp_path)[0] == 0
    plan, sections = (Job(outputs).drawing(name).modelspace() for name in ("plan.dxf", "sections.dxf"))
    (top,), (toe,) = (on(plan, "LWPOLYLINE", layer) for layer in ("TOP-OF-CUT", "TOE-OF-FILL"))
    # A slope of 1 in 1.5 from 4 m out meets ground of 1 in 4 at 6.4 m.
    assert (corners(top)[0], corners(toe)[0]) == (pytest.approx([0, 6.4]), pytest.approx([0, -6.4]))
    grounds = on(sections, "LWPOLYLINE", "GROUND")
    assert len(grounds) == 3
    run_, rise = corners(grounds[0])[-1] - corners(grounds[0])[0]
    assert run_ > 0 and rise / run_ == pytest.approx(-1 / 4, abs=1e-4)


@pytest.mark.slow
def test_the_plan_has_the_line_in_three_dimensions(sample):
    model, stations = sample.drawing("plan.dxf").modelspace(), sample.stations
    line = np.array(list(on(model, "POLYLINE", "DESIGN-3D")[0].points()))
    along = np.append(0, np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T)))
    for k, name in enumerate(("easting", "northing", "design")):
        found = np.interp(stations["station"], along, line[:, k])
        assert found == pytest.approx(stations[name], abs=0.002 if name == "design" else 0.06)
    source = etree.parse(SAMPLE / "alignment.xml")
    radii = {round(float(curve.get("radius"))) for curve in source.iterfind(".//{*}Curve")}
    pieces = on(model, "LWPOLYLINE", "CENTRE-LINE")[0].virtual_entities()
    assert radii and radii <= {round(piece.dxf.radius) for piece in pieces if piece.dxftype() == "ARC"}


def test_a_ground_table_s_outputs_say_that_it_has_no_plan(climb):
    assert all("no plan" in " ".join(texts(climb.drawing(name))).lower() for name in ("plan.dxf", "profile.dxf"))
    assert "has no plan" in climb.page.text_content()


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048)])
def test_a_ground_table_s_outputs_overlay_with_x_as_the_station(tmp_path, unit, metres):
    rows = "".join(f"{s},{100 + np.sin(s / 90):.3f}\n" for s in range(12000, 12501, 25))
    settings = f'''standard = "none"
units = "{unit}"
search.effort = "quick"
explain = {{ lower_bound = false, rule_costs = 0 }}
outputs.extra = ["surface", "ifc"]
'''
    job = Job(run(tmp_path, {"ground.csv": f"station ({unit}),elevation ({unit})\n{rows}", "gradeline.toml": settings}))
    drawn = corners(on(job.drawing("plan.dxf").modelspace(), "LWPOLYLINE", "CENTRE-LINE")[0])
    assert drawn == pytest.approx(np.array([(12000, 0), (12500, 0)]))
    for name in ("profile.xml", "profile.ifc"):
        (line,) = read(name, (job.outputs / name).read_bytes(), METRE).alignments
        assert line.plan.locate(np.array([line.start, line.end]))[0] / metres == pytest.approx([12000, 12500])
    eastings = read_tins((job.outputs / "surface.xml").read_bytes())["finished"].points[:, 0]
    assert (eastings.min(), eastings.max()) == pytest.approx((12000, 12500))


def test_a_wrong_scale_is_refused(tmp_path, gradeline):
    small_job(tmp_path, SETTINGS + "[drawing]\nprofile_scale = 2000\n")
    status, printed = gradeline("run", tmp_path)
    assert (status, "is not a scale" in printed) == (2, True)


# LandXML.


def test_the_landxml_has_the_profile_in_the_input_s_unit(job):
    root = job.landxml
    written = [[*map(float, item.text.split()), float(item.get("length", 0))] for item in root.find(".//{*}ProfAlign")]
    pvis = [[pvi["station"], pvi["elevation"], pvi["curve_length"]] for pvi in result(job.outputs)["pvis"]]
    assert np.array(written) * job.metres == pytest.approx(np.array(pvis), abs=1e-8)
    assert root.find(".//{*}Units")[0].get("linearUnit") == ("meter" if job.metres == 1 else "USSurveyFoot")


def test_the_landxml_is_valid(job):
    schema = etree.XMLSchema(file=shared("corpus", "schema", "LandXML-1.2.xsd"))
    assert schema.validate(job.landxml), schema.error_log


@pytest.mark.slow
def test_the_landxml_of_a_dxf_centre_line_is_valid_and_carries_the_plan(tmp_path):
    road = SAMPLE / "road"
    run(tmp_path, {path.name: path.read_bytes() for path in road.iterdir() if path.is_file()})
    outputs = tmp_path / "centre-line.dxf.gradeline" / "Quarry Road CL"
    root = etree.parse(outputs / "profile.xml")
    (drawn,) = ezdxf.readfile(road / "centre-line.dxf").modelspace().query('LWPOLYLINE[layer=="Quarry Road CL"]')
    pieces, written = list(drawn.virtual_entities()), list(root.find(".//{*}CoordGeom"))
    assert [etree.QName(one).localname for one in written] == [
        {"LINE": "Line", "ARC": "Curve"}[piece.dxftype()] for piece in pieces
    ]
    for one, piece, (start, end) in zip(written, pieces, pairwise(drawn.get_points("xyb")), strict=True):
        places = {"Start": start[:2], "End": end[:2]}
        if piece.dxftype() == "ARC":
            places["Center"] = piece.dxf.center.vec2
            assert float(one.get("radius")) == pytest.approx(piece.dxf.radius, abs=1e-3)
            assert one.get("rot") == ("ccw" if start[2] > 0 else "cw")
        for tag, (east, north) in places.items():
            assert [*map(float, one.findtext(f"{{*}}{tag}").split())] == pytest.approx([north, east], abs=1e-3)
    assert root.find(".//{*}Curve") is not None
    assert len(root.find(".//{*}ProfAlign")) == len(result(outputs)["pvis"])
    schema = etree.XMLSchema(file=shared("corpus", "schema", "LandXML-1.2.xsd"))
    assert schema.validate(root), schema.error_log


def test_the_landxml_runs_again_as_an_input(feet, tmp_path):
    folder = feet.outputs.parents[1]
    files = {name: (folder / name).read_bytes() for name in ("survey.xml", "gradeline.toml")}
    again = Job(run(tmp_path, files | {"line.xml": (feet.outputs / "profile.xml").read_bytes()}))
    assert result(again.outputs)["input_profile"]["breaks"] == []
    assert result(again.outputs)["input_profile"]["volume"] == pytest.approx(result(feet.outputs)["volume"], abs=0.01)
    assert again.stations["drawing_station"] == pytest.approx(feet.stations["drawing_station"])


# The tables.


def test_the_end_areas_add_up_to_the_volumes(feet):
    stations = feet.stations
    volumes = {k: np.trapezoid(stations[f"{k}_area"], stations["station"]) * feet.metres**3 for k in ("cut", "fill")}
    assert volumes == pytest.approx(result(feet.outputs)["volume"], abs=0.05)


def test_totals_agree_in_the_workbook_the_report_and_the_result(job):
    sheets, found, verdict = job.sheets, result(job.outputs), job.page.get_element_by_id("verdict").text_content()
    summary = dict(zip(sheets["Summary"]["Total"], sheets["Summary"]["This profile"], strict=True))
    areas, unit = sheets["End areas"], "m³" if job.bulk == 1 else "yd³"
    lengths = np.array(column(areas, "Length")[:-1])
    for name in ("Cut", "Fill"):
        volume = found["volume"][name.lower()]
        mine = {heading: cells for heading, cells in areas.items() if heading.startswith(name)}
        by_hand = sum(lengths @ cells[:-1] for heading, cells in mine.items() if heading.endswith("²)"))
        totals = sum(cells[-1] for heading, cells in mine.items() if heading.endswith(f"({unit})"))
        ends = sum(areas.get(f"End slope, in the {name.lower()} ({unit})", [])[:-1]) * job.bulk
        assert [by_hand * job.metres**3 + ends, totals * job.bulk, summary[name] * job.bulk] == pytest.approx(
            [volume] * 3, abs=1e-3
        )
        assert f"{name}{volume / job.bulk:,.0f} {unit}" in verdict
    if costs := sheets.get("Cost of earthwork"):
        by_hand = np.dot(column(costs, "Volume")[:-1], column(costs, "Price")[:-1])
        by_hand += sum(costs.get("Haul", [])[:-1]) + summary.get("Cost of land", 0) + summary.get("Cost of PVIs", 0)
        by_hand += sum(
            sum(sheets[name]["Cost"][:-1]) for name in ("Structures", "Viaducts and tunnels") if name in sheets
        )
        assert [by_hand, summary["Cost"]] == pytest.approx([found["cost"]["total"]] * 2, abs=1e-3)
        assert f"Cost{by_hand:,.0f}" in verdict


def test_the_report_s_tables_are_the_workbook_s(job):
    sheets, digits = job.sheets, 3 if job.metres == 1 else 2
    sections = [
        one for one in job.page.iterfind(".//section") if one.findtext("h2") in sheets and one.xpath(".//table")
    ]
    assert {"PVIs", "Cut by soil", "End areas", "Inputs", "Settings"} <= {one.findtext("h2") for one in sections}
    for section in sections:
        headings, *rows = ([(cell.text or "").strip() for cell in row] for row in section.iterfind(".//tr"))
        for heading, shown in zip(headings, zip(*rows, strict=True), strict=True):
            for text, cell in zip(shown, sheets[section.findtext("h2")][heading], strict=True):
                if cell is None or isinstance(cell, str):
                    assert text == unescape(cell or "")
                else:
                    number = plus_number(text, digits) if "+" in text else float(text.replace(",", ""))
                    assert abs(number - cell) <= 0.5001 * 10.0 ** -len(text.partition(".")[2])


@pytest.mark.slow
def test_the_mass_haul_uses_bulking_and_starts_again_at_the_barrier(sample):
    sheets = sample.sheets
    soils, stretches = sheets["Cut by soil"], sheets["Volumes by stretch"]
    shares = dict(zip(soils["Soil"][:-1], soils["Bulking"], strict=False))
    assert shares["topsoil"] is None and shares["rock"] > 1
    usable = sum(np.array(column(stretches, f"Cut, {name}")[:-1]) * (share or 0) for name, share in shares.items())
    fill = sum(np.array(cells[:-1]) for heading, cells in stretches.items() if heading.startswith("Fill"))
    stations, ordinates = map(np.array, sheets["Mass haul"].values())
    arrives, leaves = ordinates[stations == 13600]
    assert (ordinates[0], leaves) == (0, 0)
    assert [arrives, ordinates[-1]] == pytest.approx(usable - fill, abs=1e-3)


def test_the_rules_that_the_input_breaks_have_negative_margins(feet):
    broken, kept = feet.sheets["Rules the input breaks"], feet.sheets["Rules"]
    assert (broken["Rule"], broken["Margin"]) == (["max_grade"], [pytest.approx(15 - 1000 * 70 / 3200)])
    assert min(kept["Margin"]) >= 0
    assert "max_grade" in feet.page.get_element_by_id("summary").text_content()


def test_names_stay_text(feet):
    page, book = feet.page, openpyxl.load_workbook(feet.outputs / "quantities.xlsx")
    assert page.findtext(".//h1") == feet.landxml.find(".//{*}Alignment").get("name") == NAME
    assert SCRIPT in page.get_element_by_id("rules").text_content()
    assert len(page.xpath("//script")) == 2
    assert not page.xpath("//*[@src or starts-with(@href, 'http')]")
    assert book["Summary"]["A1"].value == f"{NAME}: Summary"
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s", "n"}
    assert f"cut_area_{SOIL}" in feet.stations
    for name in DRAWINGS:
        assert "=<b>Путь %%%%%%d \\U+005CU+0041 ^ J" in (feet.outputs / name).read_text(encoding="utf-8")
    assert {SCRIPT, "2030-01-31"} <= set(texts(feet.drawing("profile.dxf")))


def test_the_report_opens_with_decisions_and_folds_the_rest(job):
    page = job.page
    ids = page.xpath("//@id")
    assert len(ids) == len(set(ids)) and {link[1:] for link in page.xpath("//a/@href")} <= set(ids)
    assert ids.index("verdict") < ids.index("profile") < ids.index("pvis")
    assert not {"rule-costs", "low-points"} & set(ids[ids.index("profile") :])
    assert set(page.xpath("/html/body/section/@id")) - {"summary", "decisions"} == {"profile"}
    in_words = {"Summary", "Lower bound", "Warnings", "Rules the input breaks"}
    assert set(page.xpath("//details/section/h2/text()")) == job.sheets.keys() - in_words


def test_a_long_job_s_report_is_thinned_and_says_so(tmp_path, gradeline, monkeypatch):
    monkeypatch.setattr(html_table, "MOST_ROWS", 30)
    monkeypatch.setattr(viewer, "_MOST_NUMBERS", 1000)
    job = Job(small_job(tmp_path))
    assert gradeline("run", tmp_path)[0] == 0
    areas = job.page.get_element_by_id("end-areas").text_content()
    assert "11 more rows" in areas and f"{result(job.outputs)['volume']['fill']:,.1f}" in areas
    assert "One section in" in job.page.text_content()


# The report in a browser.

PROBE = """<script>
const seen = {errors}, state = () => ({
  readout: Object.fromEntries([...document.querySelectorAll("#readout tr")].map(
    (row) => [...row.children].map((cell) => cell.textContent))),
  labels: [...document.querySelectorAll("#long text[y='332']")].map((t) => t.textContent),
  line: document.querySelector("#long .design").getAttribute("points"),
  shapes: document.querySelector("#cross").innerHTML,
});
const frame = document.querySelector("#long"), place = frame.getBoundingClientRect();
frame.dispatchEvent(new PointerEvent("pointermove", {clientX: place.left + place.width * (64 + 910 * 0.75) / 1000}));
seen.pointed = state();
document.querySelector("#zoom-in").click();
frame.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}));
seen.zoomed = state();
document.querySelector("#zoom-all").click();
seen.whole = state();
const opened = () => [...document.querySelectorAll("details[open] > section")].map((section) => section.id);
seen.folds = [opened()];
document.querySelector("a[href='#settings']").click();
for (const event of ["beforeprint", "afterprint"]) {
  seen.folds.push(opened());
  dispatchEvent(new Event(event));
}
seen.folds.push(opened());
document.body.textContent = JSON.stringify(seen);
</script>"""
WATCH = "<script>const errors = []; onerror = alert = (message) => errors.push(message)</script>"
FLAGS = """headless disable-gpu disable-quic no-first-run
disable-background-networking disable-component-update disable-sync"""


def test_the_report_zooms_and_shows_the_section_under_the_pointer(job, tmp_path):
    text = (job.outputs / "report.html").read_text(encoding="utf-8")
    write(tmp_path, {"page.html": text.replace("<style>", WATCH + "<style>").replace("</body>", PROBE + "</body>")})
    flags = [*FLAGS.split(), f"user-data-dir={tmp_path / 'profile'}", "dump-dom"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [tool("chromium"), *(f"--{flag}" for flag in flags), (tmp_path / "page.html").as_uri()]
    done = subprocess.run(command, capture_output=True, check=True, timeout=120)
    seen, stations = json.loads(html.fromstring(done.stdout.decode()).findtext("body")), job.stations
    assert seen["errors"] == []
    at_first, linked, printed, afterwards = seen["folds"]
    assert not at_first and "settings" in linked and "pvis" not in linked and afterwards == linked
    assert printed == job.page.xpath("//details/section/@id")
    i = np.abs(stations["station"] - stations["station"][[0, -1]] @ [0.25, 0.75]).argmin()
    for step, name in enumerate(("pointed", "zoomed")):
        readout = seen[name]["readout"]
        station = plus_number(readout["Station"], 3 if job.metres == 1 else 2)
        figures = [station, *(float(readout[row].split()[0]) for row in ("Design level", "Fill"))]
        expected = [stations[heading][i + step] for heading in ("drawing_station", "design", "fill_area")]
        assert figures == pytest.approx(expected, abs=0.0051)
        assert "polygon" in seen[name]["shapes"] and "NaN" not in seen[name]["shapes"] + seen[name]["line"]
    assert seen["pointed"]["labels"] == seen["whole"]["labels"] != seen["zoomed"]["labels"]
    assert seen["pointed"]["line"] == seen["whole"]["line"] != seen["zoomed"]["line"]
