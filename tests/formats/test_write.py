"""The outputs, read back."""

import ezdxf
import numpy as np
import pytest
from lxml import etree, html

from gradeline.daemon.cli import main
from support import SETTINGS, landxml, levels_of, result, rolling, straight, surface, write

NAME = "=<b>Путь %%d \\U+0041 ^J"
SCALES = {"meter": 1.0, "USSurveyFoot": 1200 / 3937}


@pytest.fixture(scope="module", params=SCALES)
def job(request, tmp_path_factory):
    folder, unit = tmp_path_factory.mktemp("job"), request.param
    line = straight(NAME.replace("<", "&lt;"), length=round(1000 / SCALES[unit]), start=500)
    control = '[[control]]\nname = "<script>alert(1)</script>"\nstation = 600\nmin = 90\n'
    files = {
        "line.xml": landxml(line, unit),
        "survey.xml": landxml(surface(rolling)),
        "gradeline.toml": SETTINGS + control,
    }
    assert main(["run", str(write(folder, files))]) == 0
    return next(folder.glob("line.xml.gradeline/*")), SCALES[unit]


def test_the_drawing_has_the_profile(job):
    outputs, metres = job
    document = ezdxf.readfile(outputs / "profile.dxf")
    assert not document.audit().has_errors
    x, y = np.array(document.modelspace().query('LWPOLYLINE[layer=="DESIGN"]')[0].get_points("xy")).T * metres
    middles = (x[:-1] + x[1:]) / 2
    assert y / 10 == pytest.approx(levels_of(result(outputs)["pvis"], x), abs=1e-6)
    assert np.interp(middles, x, y / 10) == pytest.approx(levels_of(result(outputs)["pvis"], middles), abs=0.00051)


def test_the_landxml_has_the_profile_in_the_input_s_unit(job):
    outputs, metres = job
    root = etree.parse(outputs / "profile.xml")
    written = [[*map(float, item.text.split()), float(item.get("length", 0))] for item in root.find(".//{*}ProfAlign")]
    pvis = [[pvi["station"], pvi["elevation"], pvi["curve_length"]] for pvi in result(outputs)["pvis"]]
    assert np.array(written) * metres == pytest.approx(np.array(pvis), abs=1e-8)
    assert SCALES[root.find(".//{*}Units")[0].get("linearUnit")] == metres
    assert root.find(".//{*}Alignment").get("name") == NAME


def test_the_end_areas_add_up_to_the_volumes(job):
    outputs, metres = job
    station, _, _, design, _, cut, fill = np.loadtxt(outputs / "stations.csv", delimiter=",", skiprows=1).T[:7]
    volumes = {"cut": np.trapezoid(cut, station) * metres**3, "fill": np.trapezoid(fill, station) * metres**3}
    assert volumes == pytest.approx(result(outputs)["volume"], abs=0.05)
    assert design * metres == pytest.approx(levels_of(result(outputs)["pvis"], station * metres), abs=1e-4)


def test_the_report_shows_the_totals_and_keeps_names_as_text(job):
    outputs, metres = job
    page = html.parse(outputs / "report.html").getroot()
    assert page.findtext(".//h1") == NAME
    assert "<script>alert(1)</script>" in page.text_content()
    assert not page.xpath("//script[contains(., 'alert')] | //*[@src or starts-with(@href, 'http')]")
    assert f"{result(outputs)['volume']['cut'] / metres**3:,.0f}" in page.text_content()


def test_control_codes_in_a_name_are_escaped_in_the_drawing(job):
    assert "=<b>Путь %%%%%%d \\U+005CU+0041 ^ J" in (job[0] / "profile.dxf").read_text(encoding="utf-8")
