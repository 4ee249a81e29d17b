"""What one metre more of rise would cost the traffic at each place, read from its simulated runs."""

import numpy as np

from gradeline.solver.model.arrays import Floats
from gradeline.solver.traffic.operation import Operation
from gradeline.solver.traffic.simulation import Run
from gradeline.solver.traffic.vehicles import CRAWL, Vehicle

_NUDGE = 0.01  # metres a second, over which a force's change with speed is taken


def rise_prices(operation: Operation, stations: Floats) -> Floats:
    """As a present value, for each gap between the stations. A rise one way is a fall the other."""
    traffic, sums = operation.traffic, 0 * stations
    for vehicle, *runs in operation.trips:
        for way, run in zip((1, -1), runs, strict=True):
            prices = way * _prices_in_one_run(vehicle, run, traffic.price_of_energy(vehicle))[::way]
            nodes = run.stations[::way]
            sums += vehicle.per_year * np.interp(stations, nodes, np.append(0.0, np.cumsum(prices * np.diff(nodes))))
    return traffic.annuity * np.diff(sums) / np.diff(stations)


def _prices_in_one_run(vehicle: Vehicle, run: Run, energy_price: float) -> Floats:
    """By step. A climb is paid for by the motors, unless it takes energy that would have been braked away."""
    bought = np.where(run.surplus, vehicle.regeneration, 1 / vehicle.efficiency)
    prices = energy_price * vehicle.weight * bought
    return prices + _prices_of_lost_speed(vehicle, run, energy_price) if vehicle.time_price else prices


def _prices_of_lost_speed(vehicle: Vehicle, run: Run, energy_price: float) -> Floats:
    """Speed that is lost at full power costs time until it is regained.

    A slower vehicle also meets less resistance. That is set against the time, but is never a reason to slow it.
    """
    speeds, lengths = np.maximum(run.full_power_speeds[1:], CRAWL), np.abs(np.diff(run.stations))
    # These derivatives are by the kinetic energy of a unit of mass.
    resistances = (vehicle.resistance_at(speeds + _NUDGE) - vehicle.resistance_at(speeds)) / (_NUDGE * speeds)
    efforts = (vehicle.effort_at(speeds + _NUDGE) - vehicle.effort_at(speeds)) / (_NUDGE * speeds)
    losses = lengths * np.maximum(vehicle.time_price / speeds**3 - energy_price * resistances / vehicle.efficiency, 0)
    persisting = np.exp(np.minimum(lengths * (efforts - resistances) / vehicle.inertia, 0))
    # A loss of speed costs time on this step, and on those ahead until it has died away or the limit is reached.
    found, ahead = np.zeros(len(lengths)), 0.0
    for step in reversed(range(len(lengths))):
        found[step] = losses[step] + ahead if run.short_of_power[step] and not run.stalled[step] else 0.0
        ahead = found[step] * persisting[step]
    return found * vehicle.weight / vehicle.inertia
