"""Surveys in other coordinate systems, and point clouds, give the levels that a formula gives under the line."""

import numpy as np
import pytest
from inputs import ascii_grid, geotiff, jobs_in, lattice, site, stop
from other_formats import cloud, geojson, kml, shapefiles, utm
from pyproj import network

from gradeline.daemon.job.pipeline import design_job
from gradeline.daemon.workspace.scanning import scan_workspace
from gradeline.formats.read.coordinates import reprojection
from gradeline.formats.units import SURVEY_FOOT
from support import SETTINGS, landxml, write

PATH = [(11.996, 49.004), (12.004, 49.006)]  # across the border of zones 32 and 33
ENDS = utm(*np.transpose(PATH))
SECOND = 1 / 3600


def ground(longitude, latitude):
    """A plane in UTM zone 32, given by longitude and latitude."""
    return in_plane(utm(longitude, latitude))


def in_plane(places):
    return 400 + ((places - ENDS[0]) * (0.03 - 0.05j)).real


def line(system='<CoordinateSystem epsgCode="32632"/>'):
    start, end = (f"{place.imag} {place.real}" for place in ENDS)
    geometry = f"<CoordGeom><Line><Start>{start}</Start><End>{end}</End></Line></CoordGeom>"
    return landxml(f'{system}<Alignments><Alignment name="A">{geometry}</Alignment></Alignments>')


def nodes(cell=SECOND * 4):
    return np.array(lattice((11.99, 12.01), (49.0, 49.01), cell, lambda x, y: 0))[:, :2].T


def tile(west=11.99, columns=72):
    return ascii_grid(columns, 36, SECOND, west, 49.0, ground)


def tiff(unit=1.0, crs="EPSG:4326"):
    x, y = 11.99 + SECOND * (np.arange(72) + 0.5), 49.01 - SECOND * (np.arange(36)[:, None] + 0.5)
    return geotiff(ground(x, y) / unit, 11.99, 49.01, SECOND, crs)


def points_in(zone):
    places = utm(*nodes(), zone)
    return np.column_stack((places.real, places.imag, ground(*nodes())))


def points_xml(zone, code):
    points = "".join(f"<CgPoint>{y} {x} {z}</CgPoint>" for x, y, z in points_in(zone))
    return landxml(f'<CoordinateSystem epsgCode="{code}"/><CgPoints>{points}</CgPoints>')


def check_levels(found, tolerance=0.003):
    share = (found.ground.stations / found.ground.stations[-1]).astype(complex)
    assert np.abs(found.ground.centre - in_plane(ENDS[0] + share * (ENDS[1] - ENDS[0]))).max() < tolerance
    assert not found.ground.moved.any()


SURVEYS = {
    "ASCII grid": lambda: {"dem.asc": tile()},
    "two tiles": lambda: {"west.asc": tile(columns=36), "east.asc": tile(12.0, 36)},
    "GeoTIFF": lambda: {"dem.tif": tiff()},
    "levels in feet": lambda: {"dem.tif": tiff(SURVEY_FOOT.metres, "EPSG:4326+6360")},
    "next zone": lambda: {"survey.xml": points_xml(33, 32633)},
    "cloud": lambda: {"survey.laz": cloud(points_in(33), crs="EPSG:32633", compressed=True)},
    "cloud with a .prj": lambda: {"a.las": cloud(points_in(33)), "a.prj": shapefiles("a", [], "EPSG:32633")["a.prj"]},
    "cloud in degrees": lambda: {"a.las": cloud(np.c_[nodes().T, ground(*nodes())], crs="EPSG:4326", scale=1e-9)},
}


@pytest.mark.parametrize("make", SURVEYS.values(), ids=SURVEYS)
def test_a_survey_is_reprojected_to_the_alignment_and_says_so(tmp_path, make):
    found = site(write(tmp_path, {"line.xml": line(), **make()}), step=5)
    check_levels(found)
    assert any("to WGS 84 / UTM zone 32N (EPSG:32632)" in warning for warning in found.warnings)


def test_an_srtm_tile_lies_where_its_name_says(tmp_path):
    rows, columns = np.indices((1201, 1201))
    path = [(-50.5, -26.25), (-50.49, -26.25)]
    write(tmp_path, {"road.kml": kml(A=path), "S27W051.hgt": (100 + rows + 2 * columns).astype(">i2").tobytes()})
    assert site(tmp_path).ground.centre[[0, -1]] == pytest.approx([1600, 1624], abs=0.001)


def test_a_kml_line_and_a_tile_are_a_whole_job(tmp_path):
    settings = SETTINGS.replace("1.5%", "9%") + '[explain]\nlower_bound = false\n[dxf]\nstart_station = "1+000"\n'
    (job,) = jobs_in(write(tmp_path, {"road.kml": kml(A=PATH), "dem.asc": tile(), "gradeline.toml": settings}))
    design = design_job(job.runnable)[0]
    assert design.alignment.start == 1000 and b"epsgCode" in design.alignment.source
    assert design.ours.profile.levels[[0, -1]] == pytest.approx(in_plane(ENDS), abs=0.01)
    assert sum("reprojected from WGS 84" in warning for warning in design.warnings) == 2


def test_a_line_in_degrees_takes_the_system_of_its_survey(tmp_path):
    for zone in (32, 33):
        write(tmp_path, {"road.geojson": geojson([("A", PATH)]), "survey.xml": points_xml(zone, 32600 + zone)})
        assert abs(jobs_in(tmp_path)[0].runnable.alignment.plan.elements[0].start - utm(*PATH[0], zone)) < 0.002
        check_levels(site(tmp_path))


def test_a_survey_that_states_no_system_is_said_to_be_taken_in_the_line_s(tmp_path):
    table = "E,N,Z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in points_in(32))
    path = [(11.99, 49.004), (12.0, 49.006)]
    found = site(write(tmp_path, {"road.kml": kml(A=path), "survey.csv": table}))
    assert any("states no coordinate system" in warning and "zone 32N" in warning for warning in found.warnings)


def test_a_line_with_no_system_waits_for_the_setting(tmp_path):
    write(tmp_path, {"line.xml": line(""), "dem.asc": tile(columns=60)})
    assert 'coordinate_system = "EPSG:32632"' in stop(tmp_path)
    check_levels(site(write(tmp_path, {"gradeline.toml": '[ground]\ncoordinate_system = "epsg:32632"'})))
    assert "is not known" in stop(write(tmp_path, {"gradeline.toml": "[ground]\ncoordinate_system = 99999"}))


def test_a_survey_that_misstates_its_system_is_used_as_it_lies(tmp_path):
    found = site(write(tmp_path, {"line.xml": line(), "survey.xml": points_xml(32, 2392)}))
    check_levels(found)
    assert any("was not reprojected" in warning for warning in found.warnings)


def test_a_tile_of_another_place_says_where_the_line_is(tmp_path):
    assert "latitude 49.0050° and longitude 12.0000°" in stop(write(tmp_path, {"a.xml": line(), "b.asc": tile(13.0)}))


def test_lidar_tiles_leave_no_strip_between_them_and_two_flights_are_rivals(tmp_path):
    points = points_in(32)
    west = points[:, 0] < ENDS.mean().real
    trees = cloud(np.vstack((points[west], points[west] + (3, 3, 9))), np.repeat([2, 5], west.sum()))
    found = site(write(tmp_path, {"line.xml": line(), "west.las": trees, "east.las": cloud(points[~west])}), step=5)
    check_levels(found)
    assert {source.name for source in found.sources} == {"west.las", "east.las"}
    assert "surfaces lie under the line and differ" in stop(
        write(tmp_path, {"old.las": cloud(np.add(points, (0, 0, 1)))})
    )


def test_an_unclassified_cloud_stops_its_job(tmp_path):
    assert "classed as ground" in stop(write(tmp_path, {"line.xml": line(), "a.las": cloud(points_in(32), classes=0)}))


def test_a_changed_sidecar_changes_the_job(tmp_path):
    write(tmp_path, {"dem.asc": tile(), **shapefiles("road", [("A", [(p.real, p.imag) for p in ENDS])], "EPSG:32632")})
    before = scan_workspace(tmp_path).files, jobs_in(tmp_path)[0].runnable.fingerprint
    check_levels(site(tmp_path))
    write(tmp_path, {"road.prj": shapefiles("road", [], "EPSG:25832")["road.prj"]})
    assert scan_workspace(tmp_path).files != before[0] and jobs_in(tmp_path)[0].runnable.fingerprint != before[1]


def test_no_operation_is_chosen_with_the_network_on(monkeypatch):
    states = []
    monkeypatch.setattr(network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(network, "set_network_enabled", states.append)
    transformer = reprojection._transformer.__wrapped__("EPSG:4326", "EPSG:27700", -1.5 + 53j)
    assert states == [False, True] and "grids=" not in transformer.definition
