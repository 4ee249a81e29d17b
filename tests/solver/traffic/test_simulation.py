"""The simulation against closed forms, and against an integration in time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gradeline.solver.model.plan import Element, Plan
from gradeline.solver.model.profile import Profile
from gradeline.solver.traffic import KMH, KWH, Operation, OperationCost, Route, SpeedLimit, Traffic, Vehicle
from gradeline.solver.traffic.rise_prices import rise_prices

MASS, SPEED, WEIGHT = 3e6, 80 * KMH, 3e6 * 9.81
RESISTANCE = 41e3 + 11.5 * 80**2
TRAIN = Vehicle(
    "Freight", "train", MASS, SPEED, (41e3, 0, 11.5 / KMH**2), 20e6, 2e6, 0.85, per_day=20, energy_price=0.12 / KWH
)
LORRY = Vehicle("Lorry", "lorry", 40e3, SPEED, (2400, 10, 3.4), 300e3, 100e3, 0.4, rotating_mass=0.02, per_day=100)


def line(*pvis):
    return Profile.of([(station, level, 0.0) for station, level in pvis])


def operation(vehicle, profile, plan=None):
    return Operation.of(Traffic((vehicle,), 50, 0.04), Route(0.0, profile.stations[-1], plan), profile)


def trip(vehicle, profile, plan=None):
    return operation(vehicle, profile, plan).trips[0]


@pytest.mark.parametrize("grade", [0, 0.002, 0.012])
@pytest.mark.parametrize("regeneration", [0, 0.7])
def test_a_steady_grade(grade, regeneration):
    train = replace(TRAIN, regeneration=regeneration, coasting=15 * KMH, length=600)
    _, up, down = trip(train, line((0, 0), (5000, 5000 * grade)))
    downhill = RESISTANCE - WEIGHT * grade
    assert up.energy == pytest.approx(5000 * (RESISTANCE + WEIGHT * grade) / 0.85)
    assert down.energy == pytest.approx(5000 * max(downhill / 0.85, downhill * regeneration), abs=10)
    assert up.time == pytest.approx(225) and down.time == pytest.approx(225)


def test_the_motors_return_no_more_than_their_power():
    train = replace(TRAIN, power=3e6, regeneration=0.7)
    assert trip(train, line((0, 0), (5000, 100))).backward.energy == pytest.approx(-0.7 * 3e6 * 225)


def test_the_present_value_is_each_year_discounted_from_its_end():
    train = replace(TRAIN, time_price=0.1, carbon=0.4 / KWH)
    found = Operation.of(Traffic((train,), 30, 0.035, 0.08), Route(0.0, 5000.0), line((0, 0), (5000, 0)))
    runs, energy = 2 * 20 * 365 * sum(1.035**-year for year in range(1, 31)), 5000 * RESISTANCE / 0.85 / KWH
    expected = {"energy": runs * energy * 0.12, "time": runs * 22.5, "carbon": runs * energy * 0.4 * 0.08}
    assert found.present_values == pytest.approx(expected)
    assert Traffic((), 30, 0.0).annuity == 30


def test_a_curve_costs_a_rise_for_each_radian_either_way():
    first = Element(0j, 0.0, 1000, 1 / 800, 1 / 800)
    plan = Plan(0.0, (first, Element(first.end, first.end_heading, 1000, -1 / 500, -1 / 500)))
    _, *runs = trip(replace(TRAIN, curve_resistance=0.7), line((0, 0), (2000, 0)), plan)
    expected = (2000 * RESISTANCE + WEIGHT * 0.7 * (1000 / 800 + 1000 / 500)) / 0.85
    assert [run.energy for run in runs] == pytest.approx([expected] * 2)


def test_a_stop_and_a_speed_limit_at_constant_forces():
    train = replace(TRAIN, resistance=(0, 0, 0), max_force=0.25 * 1.1 * MASS, rotating_mass=0.1, length=200, dwell=45)
    train = replace(train, stops=(2000.0,), speed_limits=(SpeedLimit(6000, 7000, SPEED / 2),), regeneration=0.5)
    changes = SPEED / 2 * (1 / 0.25 + 1 / 0.5)
    kinetic = 1.1 * MASS * SPEED**2 / 2 * (1 + 3 / 4)
    for run in trip(train, line((0, 0), (10_000, 0)))[1:]:
        assert run.time == pytest.approx((10_000 + 1200) / SPEED + 45 + changes + changes / 4, rel=1e-4)
        # Braking takes twice the force that the motors have.
        assert run.energy == pytest.approx(kinetic * (1 / 0.85 - 0.5 / 2), rel=5e-3)


@pytest.mark.parametrize("height", [5, 20])
def test_momentum_carries_a_train_over_a_hump(height):
    """With no resistance, the speed that it may give up is worth 8.6 m of height."""
    train = replace(TRAIN, resistance=(0, 0, 0), coasting=15 * KMH)
    hump = line((0, 0), (1000, 0), (3000, height), (5000, 0), (6000, 0))
    stored = (SPEED**2 - (65 * KMH) ** 2) / 2 / 9.81
    assert trip(train, hump).forward.energy == pytest.approx(WEIGHT * max(height - stored, 0) / 0.85, abs=100)
    assert trip(replace(train, coasting=0), hump).forward.energy == pytest.approx(WEIGHT * height / 0.85)


def test_a_lorry_from_rest_up_a_hill_agrees_with_an_integration_in_time():
    def slopes(time, state):
        speed = state[1]
        force = min(100e3, 300e3 / max(speed, 1e-9))
        return speed, (force - 2400 - 10 * speed - 3.4 * speed**2 - 40e3 * 9.81 * 0.06) / 40.8e3, force * speed

    def arrived(time, state):
        return state[0] - 1500

    arrived.terminal = True
    exact = solve_ivp(slopes, (0, 1000), [0, 0, 0], events=arrived, rtol=1e-8, atol=1e-8)
    run = trip(replace(LORRY, stops=(0.0,)), line((0, 0), (1500, 90))).forward
    found = run.time, run.speeds[-1], run.energy * 0.4
    assert found == pytest.approx((exact.t[-1], *exact.y[1:, -1]), rel=1e-3)


def test_a_train_stalls_where_its_momentum_runs_out():
    train = replace(TRAIN, resistance=(50e3, 0, 0), max_force=300e3)
    _, up, down = trip(train, line((0, 0), (5000, 100)))
    reach = MASS * (SPEED**2 - (2 * KMH) ** 2) / 2 / (50e3 + 0.02 * WEIGHT - 300e3)
    assert up.stations[up.stalled.argmax()] == pytest.approx(reach, abs=10)
    assert (
        not down.stalled.any()
        and not trip(train, line((0, 0), (reach - 20, 0.02 * (reach - 20)))).forward.stalled.any()
    )


def rolling(seed, height):
    levels = np.random.default_rng(seed).uniform(0, height, 9)
    return Profile(np.linspace(0, 8000, 9), levels, np.pad(np.full(7, 200.0), 1))


@pytest.mark.parametrize("seed", range(5))
def test_coasting_saves_energy_within_its_band_and_leaves_as_fast(seed):
    train = replace(TRAIN, power=4e6, stops=(3000.0,), speed_limits=(SpeedLimit(6000, 6500, 50 * KMH),))
    hurried, run = (trip(replace(train, coasting=band * KMH), rolling(seed, 15)).forward for band in (0, 15))
    assert run.energy < hurried.energy and run.time > hurried.time
    assert run.speeds[-1] == pytest.approx(hurried.speeds[-1])
    assert (run.speeds <= hurried.speeds + 1e-9).all() and (run.speeds >= hurried.speeds - 15 * KMH - 1e-9).all()
    assert (np.maximum(hurried.speeds[:-1], hurried.speeds[1:]) <= hurried.limits + 1e-9).all()


@pytest.mark.parametrize(
    ("vehicle", "height"),
    [(replace(TRAIN, resistance=(RESISTANCE, 0, 0), coasting=15 * KMH), 25), (replace(LORRY, time_price=0.02), 70)],
)
def test_the_prices_of_rise_are_the_slopes_of_the_simulated_cost(vehicle, height):
    """They leave out how resistance changes with the speed of coasting, so this train's does not."""
    profile, stations = rolling(3, height), np.linspace(0, 8000, 801)
    prices, moves = rise_prices(operation(vehicle, profile), stations), []
    for nudge in 0.05 * np.eye(9)[1:-1]:
        higher, lower = (replace(profile, levels=profile.levels + way * nudge) for way in (1, -1))
        predicted = prices @ np.diff(higher.level_at(stations) - lower.level_at(stations))
        moves.append((predicted, operation(vehicle, higher).cost - operation(vehicle, lower).cost))
    predicted, found = np.array(moves).T
    assert predicted == pytest.approx(found, abs=0.05 * np.abs(found).max()) and np.abs(found).max() > 0


def test_the_stand_in_is_convex_and_exact_at_a_steady_speed():
    def term(*vehicles):
        return OperationCost(Traffic(vehicles, 50, 0.04), Route(0.0, 5000.0), share=1.0)

    costs = term(TRAIN, replace(LORRY, time_price=0.02, energy_price=1e-8)).by_grade(np.linspace(-0.2, 0.2, 2001))
    assert np.diff(costs, 2).min() > -1e-6 and costs.min() > 0
    for train in (TRAIN, replace(TRAIN, time_price=0.2)):
        expected = operation(train, line((0, 0), (5000, 50))).cost
        assert 5000 * term(train).by_grade(np.array([0.01]))[0] == pytest.approx(expected)
