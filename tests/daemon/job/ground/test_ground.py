import numpy as np
import pytest
from inputs import add_faces, ascii_grid, dxf, jobs_in, lattice, plane, site, stop, workbook

from gradeline.daemon.job.ground.choice import choose_ground
from gradeline.daemon.job.ground.surfaces import named_surface
from gradeline.formats.errors import InputError
from support import SETTINGS, landxml, result, rolling, straight, surface, write

STATIONS = np.arange(0, 1001, 25.0)
LINE = landxml(straight())
CORRIDOR = {"east": (-50, 1050), "north": (-100, 100)}
DESIGN = "<ProfAlign><PVI>0 104</PVI><PVI>500 108</PVI><PVI>1000 125</PVI></ProfAlign>"
GROUND_LINE = '<ProfSurf name="EG"><PntList2D>0 100 500 110 1000 120</PntList2D></ProfSurf>'


def road(x, y):
    return np.interp(x, (0, 500, 1000), (104, 108, 125))


def line_with(*profiles, more=""):
    return landxml(straight(more=f"<Profile>{''.join(profiles)}</Profile>{more}"))


def points(row="{x},{y},{z}", **extent):
    return "".join(row.format(x=x, y=y, z=z) + "\n" for x, y, z in lattice(**CORRIDOR | extent, cell=50))


def cross_sects(name, level, stations=(0, 400, 1000)):
    lists = ((s, f"-20 {level(s, 20)} 20 {level(s, -20)}") for s in stations)
    item = '<CrossSect sta="{}"><CrossSectSurf name="{}"><PntList2D>{}</PntList2D></CrossSectSurf></CrossSect>'
    return "<CrossSects>" + "".join(item.format(s, name, text) for s, text in lists) + "</CrossSects>"


def check_plane(found, across=True):
    """North is to the left of a line that runs east."""
    ground = found.ground
    assert ground.centre == pytest.approx(plane(ground.stations, 0), abs=1e-6)
    for half, side in ((0, 1), (1, -1)):
        part = slice(*ground.first[half : half + 2])
        assert np.interp(15, ground.offsets[part], ground.levels[part]) == pytest.approx(plane(0, side * 15 * across))


SECTIONS = "".join(f"{s},{o},{plane(s, -o)}\n" for s in range(0, 1001, 100) for o in (-20, 0, 20))
SURVEYS = {
    "surface": lambda: {"s.xml": landxml(surface(plane))},
    "surface in feet": lambda: {
        "s.xml": landxml(
            surface(
                lambda x, y: plane(x * 0.3048, y * 0.3048) / 0.3048, east=(-500, 3500), north=(-500, 500), cell=500
            ),
            "foot",
        )
    },
    "faces": lambda: {"s.dxf": dxf(lambda space: add_faces(space, **CORRIDOR))},
    "easting first": lambda: {"s.csv": points()},
    "northing first": lambda: {"s.csv": points("7,{y},{x},{z},GS")},
    "X is north": lambda: {"s.csv": "X;Y;H\n" + points("{y};{x};{z}")},
    "points named after the line": lambda: {"Line.csv": points()},
    "workbook": lambda: {"s.xlsx": workbook(A=[["E", "N", "Z"], *lattice(**CORRIDOR, cell=50)])},
    "grid": lambda: {"s.asc": ascii_grid(56, 11, 20, -60, -110)},
    "tiles along": lambda: {"a.xml": landxml(surface(plane, east=(-50, 500))), "b.csv": points(east=(450, 1050))},
    "tiles across": lambda: {
        "a.xml": landxml(surface(plane, north=(-95, 5))),
        "b.xml": landxml(surface(plane, north=(5, 105))),
    },
    "sections": lambda: {"line.csv": "station,offset,level\n" + SECTIONS},
    "sections with no headings": lambda: {"xs.csv": SECTIONS, "gradeline.toml": '[ground]\ncolumns = "SOZ"'},
    "CrossSects": lambda: {
        "line.xml": line_with(
            GROUND_LINE, DESIGN, more=cross_sects("a", road, (0, 500, 1000)) + cross_sects("b", plane)
        )
    },
    "by the ProfSurf": lambda: {
        "line.xml": line_with(GROUND_LINE),
        "s.xml": landxml(surface(rolling, "Existing") + surface(plane, "Corridor")),
    },
    "by the ProfAlign": lambda: {
        "line.xml": line_with(DESIGN),
        "s.xml": landxml(surface(road, "Terrain") + surface(plane, "B")),
    },
    "not the formation": lambda: {
        "line.xml": line_with(DESIGN),
        "s.xml": landxml(surface(lambda x, y: road(x, y) - 0.7, "A") + surface(plane, "B")),
    },
    "not a patch of rock": lambda: {
        "s.xml": landxml(surface(lambda x, y: 95, "A", east=(100, 200)) + surface(plane, "B"))
    },
    "not the proposed": lambda: {"s.xml": landxml(surface(road, 'A" state="proposed') + surface(plane, "B"))},
    "by the settings": lambda: {
        "s.xml": landxml(surface(road, "A") + surface(plane, "B")),
        "gradeline.toml": '[ground]\nsurfaces = ["b", "A"]',
    },
}


@pytest.mark.parametrize("files", SURVEYS.values(), ids=SURVEYS)
def test_the_same_ground_from_every_source(tmp_path, files):
    check_plane(site(write(tmp_path, {"line.xml": LINE} | files())))


def test_a_prof_surf_serves_where_the_only_surface_is_the_design(tmp_path):
    found = site(write(tmp_path, {"line.xml": line_with(GROUND_LINE, DESIGN), "s.xml": landxml(surface(road))}))
    check_plane(found, across=False)
    assert 'ProfSurf "EG"' in found.description and "matches the input's own profile" in found.warnings[0]


def test_the_printed_settings_line_decides(tmp_path):
    write(tmp_path, {"line.xml": LINE, "a.xml": landxml(surface(rolling)), "b.xml": landxml(surface(plane))})
    line = 'surfaces = ["b.xml/Ground"]'
    assert line in stop(tmp_path)
    found = site(write(tmp_path, {"gradeline.toml": f"[ground]\n{line}"}))
    check_plane(found)
    assert found.description == 'the surface "Ground" in b.xml'


def test_a_stratum_is_not_the_ground_even_if_it_had_to_be_turned(tmp_path):
    rock = points("{y},{x},{z}", ground=lambda x, y: 90)
    (job,) = jobs_in(write(tmp_path, {"line.xml": LINE, "s.xml": landxml(surface(plane)), "rock.csv": rock}))
    check_plane(choose_ground(job.runnable, 25, 60, [named_surface(job.runnable, "rock", None).terrain]))


def far(scale=1.0, swap=False):
    rows = ((x * scale, y * scale, z) for x, y, z in lattice(north=(9900, 10_100), east=(-50, 1050), cell=50))
    return ("N,E,Z\n" if swap else "E,N,Z\n") + "".join(f"{x},{y},{z}\n" for x, y, z in rows)


def ground_table(zeros=(), without=()):
    return "station,level\n" + "".join(
        f"{s},{0 if s in zeros else plane(s, 0)}\n" for s in STATIONS if s not in without
    )


NORTH = {"line.xml": landxml(straight(north=10_000))}
STOPS = {
    "no ground": ({"notes.dxf": dxf(lambda s: s.add_point((1, 1)))}, "notes.dxf: Its linework is flat"),
    "only a design": ({"line.xml": line_with(DESIGN), "s.xml": landxml(surface(road))}, 'surfaces = ["Ground"]'),
    "swapped": (NORTH | {"s.csv": far(swap=True)}, "northing and easting swapped"),
    "feet": (NORTH | {"s.csv": far(1 / 0.3048)}, 'were in feet. If so, set units = "ft"'),
    "elsewhere": ({"s.csv": far()}, "neither swapped axes nor feet"),
    "short": ({"s.xml": landxml(surface(plane, east=(0, 900)))}, "0+925 to 1+000"),
    "either way": ({"s.csv": points(north=(-50, 1050))}, 'columns = "PNEZD"'),
    "unit unsaid": ({"line.xml": landxml(straight(), "foot"), "s.csv": points()}, 'units = "ft"'),
    "table unit unsaid": ({"line.xml": landxml(straight(), "foot"), "Line.csv": ground_table()}, 'units = "ft"'),
    "zeros": ({"Line.csv": ground_table(zeros=(100, 125, 150))}, "0+100 to 0+150"),
    "rows missing": ({"Line.csv": ground_table(without=range(100, 800))}, "0+075 to 0+800"),
    "broken ProfSurf": (
        {"line.xml": line_with(GROUND_LINE.replace(" 500 110 ", " 300 106</PntList2D><PntList2D>500 110 "))},
        "0+300 to 0+500",
    ),
    "two ProfSurfs": (
        {"line.xml": line_with(GROUND_LINE, GROUND_LINE.replace("EG", "Rock").replace(" 1", " 2", 2))},
        '["ProfSurf/Rock"]',
    ),
    "damaged survey": ({"s.xml": landxml(surface(plane))[:-30]}, "s.xml could not be read"),
    "layers for one line": ({"gradeline.toml": '[alignment.Line.dxf]\nground = "A"'}, "one alignment alone"),
}


@pytest.mark.parametrize(("files", "words"), STOPS.values(), ids=STOPS)
def test_a_job_stops_and_says_why(tmp_path, files, words):
    assert words in stop(write(tmp_path, {"line.xml": LINE} | files), "Line")


WARNINGS = {
    "short": ({"s.xml": landxml(surface(plane, east=(-4, 996)))}, "off the survey at 1+000"),
    "one zero": ({"Line.csv": ground_table(zeros=(100,))}, "line 6, level 0.000 at 0+100"),
    "another ProfSurf": ({"line.xml": line_with(GROUND_LINE), "s.xml": landxml(surface(road))}, "by 5.000 m at 1+000"),
    "two feet": (
        {"line.xml": landxml(straight(), "foot"), "s.xml": landxml(surface(plane), "USSurveyFoot")},
        "US survey feet and the alignment in feet",
    ),
    "sparse": (
        {
            "s.csv": "E,N,Z\n"
            + "".join(f"{x},{y},{z}\n" for x, y, z in lattice((0, 1000), (-20, 20), 10) if not 460 < x < 540)
        },
        "far apart at 0+475 to 0+525",
    ),
}


@pytest.mark.parametrize(("files", "words"), WARNINGS.values(), ids=WARNINGS)
def test_a_job_goes_on_with_a_warning(tmp_path, files, words):
    assert words in " ".join(site(write(tmp_path, {"line.xml": LINE} | files)).warnings)


def test_a_table_counts_as_the_drawing_does(tmp_path):
    line = landxml(straight(more='<StaEquation staInternal="510" staAhead="810"/>'))
    rows = "".join(f"{s + 300 * (s > 510)},{plane(s, 0)}\n" for s in STATIONS)
    found = site(write(tmp_path, {"line.xml": line, "levels.csv": "station,level\n" + rows}))
    check_plane(found, across=False)
    assert found.ground.stations.tolist() == STATIONS.tolist()


def test_a_table_of_another_stretch_is_a_job_of_its_own(tmp_path):
    write(tmp_path, {"line.xml": LINE, "spur.csv": "station,level\n0,9\n300,9\n", "notes.txt": "Call the surveyor."})
    assert [job.name for job in jobs_in(tmp_path)] == ["Line", "spur"]


def test_too_many_stations_are_refused(tmp_path):
    (job,) = jobs_in(write(tmp_path, {"line.xml": landxml(straight(length=90_000))}))
    with pytest.raises(InputError, match=r"200,000 stations"):
        choose_ground(job.runnable, 0.1, 60)


def drawn(*layers):
    return dxf(lambda s: [s.add_line((0, k), (1000, k), dxfattribs={"layer": name}) for k, name in enumerate(layers)])


def test_a_drawn_line_takes_its_layer_station_and_direction_from_the_settings(tmp_path):
    write(tmp_path, {"line.dxf": drawn("A", "B"), "s.xml": landxml(surface(plane))})
    assert 'centre_line = ["A"]' in stop(tmp_path)
    write(tmp_path, {"gradeline.toml": '[dxf]\ncentre_line = "A"\nstart_station = "-0+200"\nreverse = true'})
    ground = site(tmp_path).ground
    assert ground.stations.tolist() == (STATIONS - 200).tolist()
    assert ground.centre == pytest.approx(plane(1000 - STATIONS, 0))


def test_dxf_over_dxf_gives_the_quantities_of_landxml_over_landxml(tmp_path, gradeline):
    def ground(x, y):
        return round(100 + 3 * np.sin(x / 130), 3) + y / 20

    survey = dxf(lambda space: add_faces(space, ground=ground, **CORRIDOR))
    files = {"a/line.dxf": drawn("CL"), "a/s.dxf": survey, "b/line.xml": LINE, "b/s.xml": landxml(surface(ground))}
    assert gradeline("run", write(tmp_path, files | {"gradeline.toml": SETTINGS}))[0] == 0
    one, other = (result(tmp_path / name) for name in ("a/line.dxf.gradeline/CL", "b/line.xml.gradeline/Line"))
    assert one["volume"]["cut"] == pytest.approx(other["volume"]["cut"], rel=1e-3) and one["volume"]["cut"] > 100
    assert "s.dxf" in (tmp_path / "a/line.dxf.gradeline/CL/report.html").read_text(encoding="utf-8")
