"""Small seeded jobs whose plan may move, and Casal's published case."""

import json
from itertools import pairwise

import numpy as np

from gradeline._inputs import job_of, read_sound
from gradeline._settings import folder_settings, settings_chain
from gradeline.daemon.job.plan.moved_job import JobMover
from gradeline.daemon.job.plan.plan_rules import plan_rules
from gradeline.daemon.job.plan.trials import PlanTrials
from gradeline.daemon.job.problem.profile_problem import problem_of
from gradeline.daemon.job.problem.solving import solve
from gradeline.daemon.job.problem.step import EarthworkByStep
from gradeline.formats.read.landxml.plan_document import drawn_document
from gradeline.formats.units import METRE
from gradeline.solver.model.plan import Element, Plan
from gradeline.solver.model.plan_rules import PlanRules
from gradeline.solver.plan_search import Corridor, PlanSearch, PricedLine, finished, first_valid
from gradeline.solver.plan_search.layout import Layout, Vertex
from gradeline.solver.plan_search.stretches import sized
from support import write

ROAD = """standard = "none"
step = 20
search.effort = "quick"
explain = { lower_bound = false, rule_costs = 0 }
section = { width = 9, ditch_width = 1 }
prices = { cut_to_fill = 6, borrow = 9, waste = 5, length = 200 }
[limits]
max_grade = "6%"
min_element_length = 100
min_crest_radius = 1500
min_sag_radius = 1500
ends = "ground"
"""


def plan_table(shift=30, **more):
    keys = {"max_shift": shift, "min_radius": 120, "min_transition_length": 20, "min_straight_length": 20} | more
    return "[plan]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None)


def through_pis(points, radius, transition=0.0):
    """The plan with one bend of this radius at each inner point."""
    vertices = [Vertex(complex(point), is_anchor=k in (0, len(points) - 1)) for k, point in enumerate(points)]
    return Plan(0.0, Layout(tuple(sized(vertices, PlanRules(None, 0, radius, transition)))).elements())


def polyline(points):
    return Plan(0.0, tuple(Element.between(a, b) for a, b in pairwise(points)))


def chained(*parts, start=0j, heading=0.0):
    """From each part's length, and its curvature at both ends."""
    elements = []
    for length, *bends in parts:
        elements.append(Element(start, heading, length, *bends))
        start, heading = elements[-1].end, elements[-1].end_heading
    return Plan(0.0, tuple(elements))


def zigzag(seed, bends=3, leg=260.0):
    rng = np.random.default_rng(seed)
    headings = rng.uniform(0.1, 0.35, bends + 1) * (-1) ** np.arange(bends + 1)
    return np.append(0, np.cumsum(leg * rng.uniform(0.8, 1.2, bends + 1) * np.exp(1j * headings)))


def rolling_hills(seed, height=3.0):
    """A function from points to levels, with wavelengths from 200 to 900 m."""
    rng = np.random.default_rng(seed)
    lengths = np.geomspace(200, 900, 8)
    waves, phases = 2 * np.pi / lengths * np.exp(2j * np.pi * rng.random(8)), rng.uniform(0, 7, 8)
    return lambda at: 100 + np.sin(np.multiply.outer(at, waves.conj()).real + phases) @ (height * lengths / 600)


def grid_round(plan, level, margin=150.0, cell=20.0):
    """An ESRI ASCII grid."""
    points = plan.locate(plan.stations(50))[0]
    x, y = (np.arange(np.floor(one.min() - margin), one.max() + margin, cell) for one in (points.real, points.imag))
    head = f"ncols {len(x)}\nnrows {len(y)}\nxllcenter {x[0]}\nyllcenter {y[0]}\ncellsize {cell}\n"
    return head + "\n".join(" ".join(f"{z:.2f}" for z in row) for row in level(np.add.outer(1j * y[::-1], x))) + "\n"


def line_file(plan, name="Line", profile=()):
    pvis = "".join(f"<PVI>{station} {level}</PVI>" for station, level in profile)
    design = f'<Profile name="P"><ProfAlign name="Approved">{pvis}</ProfAlign></Profile>' if pvis else ""
    text = drawn_document(plan, METRE).decode().replace('name=""', f'name="{name}"')
    return text.replace("</CoordGeom>", f"</CoordGeom>{design}")


def plan_job(folder, plan, settings, level=None, profile=()):
    """Returns the alignment's path."""
    ground = grid_round(plan, level or rolling_hills(1))
    write(folder, {"line.xml": line_file(plan, profile=profile), "ground.asc": ground, "gradeline.toml": settings})
    return folder / "line.xml"


def trials_for(path, solved=True, **settings):
    """The search of a job, ready to be run. `settings` override those beside the alignment."""
    folder = folder_settings(path, settings_chain([path.with_name("gradeline.toml"), settings]), None)
    steps = EarthworkByStep(job_of(read_sound(path, folder), None, None, folder))
    mover = JobMover(steps.job, steps.first, problem_of(steps.job, steps.first.earthwork).rules)
    rules, _ = plan_rules(steps.job, steps.job.alignment.plan, mover.laid, mover.rules)
    return PlanTrials(mover, rules, solve(steps).solution if solved else None)


def square(kind, middle, half, name="Church", more=""):
    corners = [[float(at.real), float(at.imag)] for at in middle + half * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])]
    return f'[[{kind}]]\nname = "{name}"\npolygon = {corners}\n{more}\n'


def tight_job(folder, seed):
    """A kilometre of road in a corridor of 5 to 30 m, with keep-outs beside it. One in five is a kinked sketch."""
    rng, points = np.random.default_rng(seed), zigzag(seed)
    shift = int(rng.choice([15, 30] if seed % 5 == 4 else [5, 10, 15, 30]))
    plan = polyline(points) if seed % 5 == 4 else through_pis(points, rng.uniform(120, 250), 20)
    settings = ROAD + plan_table(shift)
    for k in range(3):
        (at,), (ahead,) = plan.locate(rng.uniform(0.2, 0.8, 1) * plan.length)
        half = rng.uniform(3, 15)
        settings += square(
            "keep_out", at + 1j * ahead * rng.choice([-1, 1]) * (1.4 * half + rng.uniform(16, 30)), half, f"K{k}"
        )
    return plan_job(folder, plan, settings, rolling_hills(seed))


# Casal, Santamarina and Vázquez-Méndez (2016), case 4.1. Lengths here are in metres, and theirs in kilometres.
CASAL_PUBLISHED = {1: 6.485, 2: 6.102, 3: 5.660}
_DISCS, _RADII = np.array([1 + 1j, 2.3 + 2.4j, 4.2 + 1.3j]), np.array([0.6, 0.9, 1.0])
_ROUGH_PIS = {1: [2 + 4j], 2: [1 + 0j, 4 + 3j], 3: [1 + 2j, 2.5 + 1j, 4 + 2.5j]}


def casal_density(points):
    return 1 + 1e4 * (np.maximum(_RADII**2 - np.abs(points[:, None] / 1000 - _DISCS) ** 2, 0) ** 2).sum(axis=1)


def weighted_length(density_at):
    """Prices a line by the integral of a density along it."""

    def price(line, near, afresh=False):
        at, weights = line.at, line.weights
        right, density, left = (density_at(at.points + 1j * side * at.directions) for side in (-0.01, 0, 0.01))
        pulls = (density[1:] + density[:-1]) / 2 * np.exp(1j * np.angle(np.diff(at.points)))
        gradient = weights * (left - right) / 0.02 - (np.diff(np.pad(pulls, 1)) / at.directions).imag
        cost, costs = float(weights @ density), (weights * density)[:, None]
        curvatures = weights * np.maximum(left - 2 * density + right, 0) / 0.01**2
        return PricedLine(
            line, cost, gradient, costs, np.ones_like(costs), np.zeros((len(weights), 2)), cost, curvatures
        )

    return price


def casal(bends):
    """The plan found from a rough one with so many bends, its rules, and its cost in kilometres."""
    given = through_pis(1000 * np.array([1j, *_ROUGH_PIS[bends], 5.2 + 2.1j]), 300, 95)
    fixed = {"keep_bearings": False, "add_bends": False, "drop_bends": False}
    rules = PlanRules(given, 1500, 50, 95, 100, max_radius=950, max_transition_length=95, **fixed)
    corridor, price = Corridor(rules, 20.0), weighted_length(casal_density)
    extents = np.zeros((len(corridor.stations), 2))
    best = PlanSearch(corridor, price)(price(first_valid(corridor, extents).line, None))[0]
    plan = finished(corridor, best.priced.line, extents, 1e-3).plan
    stations = plan.stations(0.5)
    return plan, rules, np.trapezoid(casal_density(plan.locate(stations)[0]), stations) / 1000
