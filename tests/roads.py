"""Small networks of roads on one survey, for the tests of junctions. Points are complex: easting + northing·i."""

from itertools import pairwise

import numpy as np

from gradeline.daemon.job.find.jobs import find_jobs
from gradeline.daemon.job.input_files import InputReader
from gradeline.daemon.job.junctions.tied_job import tie_junctions
from gradeline.daemon.workspace.scanning import scan_workspace
from support import landxml, levels_of, surface, write

QUICK = """standard = "none"
step = 20
search.effort = "quick"
explain = { lower_bound = false, rule_costs = 0 }
limits.max_grade = "5%"
limits.min_element_length = 60
limits.min_crest_radius = 1000
limits.min_sag_radius = 1000
"""
TIED = QUICK + "junctions.tie = true\n"


def hill(x, y):
    return 100 + 3 * np.cos((x - 200) / 90) + 1.5 * np.sin(y / 35)


def _point(tag, point):
    return f"<{tag}>{point.imag:.6f} {point.real:.6f}</{tag}>"


def _alignment(name, geometry, profile=""):
    parts = f"<CoordGeom>{geometry}</CoordGeom>{profile}"
    return f'<Alignments><Alignment name="{name}" staStart="0">{parts}</Alignment></Alignments>'


def line(name, *points, level=None):
    """Straights between the points. With a `level`, it has a level profile of its own."""
    geometry = "".join(f"<Line>{_point('Start', a + 0j)}{_point('End', b + 0j)}</Line>" for a, b in pairwise(points))
    pvis = f"<PVI>0 {level}</PVI><PVI>{np.abs(np.diff(points)).sum()} {level}</PVI>"
    return _alignment(name, geometry, f'<Profile><ProfAlign name="own">{pvis}</ProfAlign></Profile>' if level else "")


def ring(name, centre, radius):
    points = centre + radius * np.exp(0.5j * np.pi * np.arange(5))
    arcs = (_point("Start", a) + _point("Center", centre) + _point("End", b) for a, b in pairwise(points))
    return _alignment(name, "".join(f'<Curve rot="ccw" radius="{radius}">{arc}</Curve>' for arc in arcs))


def lay_out(folder, settings, *roads, ground=hill):
    """Each road is in a file of its own, named after it."""
    files = {road.split('"')[1] + ".xml": landxml(road) for road in roads}
    survey = landxml(surface(ground, east=(-60, 460), north=(-180, 220), cell=20))
    return write(folder, files | {"survey.xml": survey, "gradeline.toml": settings})


def jobs_of(folder, scenario=""):
    return {
        found.name: found.runnable
        for found in find_jobs(scan_workspace(folder).files, InputReader())
        if found.scenario == scenario
    }


def junctions_of(job):
    """The main road's name and station, and the side road's."""
    arms = [(one.main, one.side) for one in job.network.junctions] if job.network else []
    names = [road.alignment.name for road in job.roads]
    return sorted((names[a.road], round(a.station, 3), names[b.road], round(b.station, 3)) for a, b in arms)


def designed(folder, name):
    """The PVIs of each road that this one's job designs, with no outputs made."""
    job = jobs_of(folder)[name]
    designs = tie_junctions(job).profiles
    found = {road.alignment.name: designs.built(k) for k, road in enumerate(job.roads)}
    return {name: built and [pvi._asdict() for pvi in built.profile.pvis] for name, built in found.items()}


def level(pvis, station):
    return float(levels_of(pvis, np.array([station], float))[0])


def grade(pvis, station):
    return (level(pvis, station + 0.01) - level(pvis, station - 0.01)) / 0.02
