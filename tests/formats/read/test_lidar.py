"""LAS and LAZ: the ground class, units, the corridor and its thinning."""

import io

import numpy as np
import pytest
from inputs import lattice, load, refusal
from other_formats import cloud

from gradeline.formats.read.coordinates.corridor import HALF_WIDTH, Corridor
from gradeline.formats.read.lidar import file as lidar_file
from gradeline.formats.read.lidar.corridor_points import INNER, CorridorPoints
from gradeline.formats.units import FOOT
from gradeline.solver.model.plan import Element, Plan
from support import shared

SURVEY_FOOT = 1200 / 3937
POINTS = np.add(lattice(), (1000, 2000, 0))


def levels_of(contents):
    levels = contents.surveys[0].terrain.points[:, 2]
    return levels.min(), levels.max()


@pytest.mark.parametrize(("name", "version"), [("a.las", "1.2"), ("a.laz", "1.2"), ("a.LAZ", "1.4")])
def test_only_ground_that_is_not_withheld_counts(name, version):
    points, count = np.vstack([np.add(POINTS, (0, 0, lift)) for lift in (0, 15, -8)]), len(POINTS)
    classes, withheld = np.repeat([2, 5, 2], count), np.repeat([0, 0, 1], count)
    found = load(name, cloud(points, classes, compressed=name != "a.las", version=version, withheld=withheld))
    assert found.surveys[0].terrain.count == count and levels_of(found) == pytest.approx((100, 109))
    assert np.isnan(found.surveys[0].terrain.levels(np.array([1050 + 2050j]))).all(), "its outline is no ground"


def test_an_unclassified_cloud_is_ground_only_when_the_settings_say_so():
    data = cloud(POINTS, classes=1)
    assert not load("a.las", data).surveys and "lidar_classes = [0, 1]" in str(load("a.las", data).no_ground)
    assert load("a.las", data, lidar_classes=(0, 1)).surveys[0].terrain.count == len(POINTS)


@pytest.mark.parametrize(
    ("stated", "options", "plan", "level", "warned"),
    [
        ({"crs": "EPSG:2263+5703"}, {}, SURVEY_FOOT, 1, False),
        ({"crs": "EPSG:26910+6360"}, {}, 1, SURVEY_FOOT, False),
        ({"keys": {3072: 26910, 4096: 5703, 4099: 9002}, "version": "1.2"}, {}, 1, 0.3048, False),
        (
            {"keys": {1024: 1, 2048: 4269, 3072: 32767, 3076: 9003}, "version": "1.2"},
            {},
            SURVEY_FOOT,
            SURVEY_FOOT,
            True,
        ),
        ({"crs": "EPSG:25832"}, {"level_unit": FOOT}, 1, 0.3048, False),
    ],
)
def test_levels_have_a_unit_of_their_own(stated, options, plan, level, warned):
    found = load("a.las", cloud(POINTS, **stated), **options)
    assert found.surveys[0].terrain.points[0] == pytest.approx((1000 * plan, 2000 * plan, 100 * level), rel=1e-9)
    assert bool(found.warnings) == warned


def test_a_cloud_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(lidar_file, "CLOUD_POINTS", lidar_file.CLOUD_POINTS._replace(most=9))
    assert "more than 9 points" in refusal("a.las", cloud(POINTS))


def gathered(points, most):
    data, found = cloud(points), CorridorPoints(most)
    corridor = Corridor.around(Plan(0, (Element.between(0, 600 + 600j),)))
    found.add(io.BytesIO(data), load("a.las", data).surveys[0].terrain, corridor)
    return found.points(), found.spacing


def off_line(points):
    along = np.clip((points[:, 0] + points[:, 1]) / 2, 0, 600)
    return np.hypot(points[:, 0] - along, points[:, 1] - along)


def test_the_corridor_is_kept_and_thinned_alike_in_batches_of_any_size(monkeypatch):
    points = np.random.default_rng(1).uniform((-400, -400, 90), (1000, 1000, 99), (30_000, 3)).round(3)
    every, spacing = gathered(points, 10**6)
    assert not spacing and off_line(every).max() < HALF_WIDTH + 15
    assert (off_line(every) < HALF_WIDTH - 5).sum() == (off_line(points) < HALF_WIDTH - 5).sum()

    thinned, spacing = gathered(points, 1500)
    monkeypatch.setattr(lidar_file, "_BATCH_BYTES", 30_000)
    assert 1500 / 4 < len(thinned) <= 1500 and np.array_equal(gathered(points, 1500)[0], thinned)
    assert {tuple(row) for row in thinned} <= {tuple(row) for row in every}
    squares = [{tuple(row) for row in some[:, :2] // spacing} for some in (every[off_line(every) < INNER - 8], thinned)]
    assert squares[0] <= squares[1]


def test_real_lidar_in_feet():
    found = load("autzen.laz", shared("corpus", "other", "laz-autzen", "autzen_trim.laz").read_bytes())
    assert found.surveys[0].terrain.count == 26_107 and found.surveys[0].unit == FOOT
    assert levels_of(found) == pytest.approx((406.26 * 0.3048, 434.06 * 0.3048))
