"""The traffic's tables, its charts of speed, and its entries in result.json."""

from typing import Any

import numpy as np

from gradeline.formats.wording import WAYS, listed
from gradeline.formats.write.design import Design
from gradeline.formats.write.reports.axes import Axes
from gradeline.formats.write.reports.columns import Column, Table
from gradeline.formats.write.reports.line_chart import KEY, LineChart, both_ways
from gradeline.formats.write.traffic_study import ProfileLife, TrafficStudy
from gradeline.solver.traffic import HOUR, KMH, KWH, TONNE, Operation, RoundTrip, Run, Vehicle

_MINUTE = 60.0  # seconds
_KILO = 1000.0
_MPH = 0.44704  # metres a second
_HEADROOM = 1.08  # A chart is this many times as high as the top speed.
_MOST_POINTS = 1500  # on a line of a chart
_DECIMALS = 3  # in result.json


def traffic_tables(design: Design, study: TrafficStudy) -> dict[str, Table]:
    operation = study.ours.operation
    return {"whole-life": _whole_life(study), "runs": _runs(design, operation), "vehicles": _vehicles(operation)}


def traffic_json(study: TrafficStudy) -> dict[str, Any]:
    trips = study.ours.operation.trips
    return {
        "trains": [_trip_json(trip) for trip in trips if trip.vehicle.kind == "train"],
        "lorries": [_trip_json(trip) for trip in trips if trip.vehicle.kind == "lorry"],
        "carbon": _carbon_json(study.ours),
        "cheapest_to_build": study.cheapest_to_build and _life_json(study.cheapest_to_build),
        "lower_bound_covers_operation": False,
    }


def speed_charts(design: Design, study: TrafficStudy) -> list[LineChart]:
    return [_chart(design, trip) for trip in study.ours.operation.trips]


def _trip_json(trip: RoundTrip) -> dict[str, Any]:
    return {"name": trip.vehicle.name, "forward": _run_json(trip.forward), "backward": _run_json(trip.backward)}


def _run_json(run: Run) -> dict[str, Any]:
    figures = {"energy": run.energy / KWH, "time": run.time, "least_speed": float(run.speeds.min()) / KMH}
    return {name: round(value, _DECIMALS) for name, value in figures.items()} | {"stalls": bool(run.stalled.any())}


def _carbon_json(life: ProfileLife) -> dict[str, float]:
    return {name: round(tonnes, _DECIMALS) for name, tonnes in _carbon(life).items()}


def _life_json(life: ProfileLife) -> dict[str, Any]:
    building, operation = life.building or 0.0, life.operation.cost
    costs = {"total": building + operation, "building": building, "operation": operation}
    return {"cost": {name: round(cost, _DECIMALS) for name, cost in costs.items()}, "carbon": _carbon_json(life)}


def _carbon(life: ProfileLife) -> dict[str, float]:
    """In tonnes, over the whole life."""
    operating = life.operation.yearly_carbon * life.operation.traffic.years
    return {"building": life.building_carbon / TONNE, "operation": operating / TONNE}


def _rows(life: ProfileLife) -> dict[tuple[str, str], float]:
    """By title and unit."""
    operation, carbon = life.operation, _carbon(life)
    rows = {} if life.building is None else {("Cost of building", ""): life.building}
    if operation.traffic.is_priced:
        rows["Cost of operation", ""] = operation.cost
        rows |= {(f"Of which {name}", ""): cost for name, cost in operation.present_values.items()}
        if life.building is not None:
            rows["Whole-life cost", ""] = life.building + operation.cost
    return rows | {
        ("Energy in a year", "MWh"): operation.yearly_energy / KWH / _KILO,
        ("Carbon of building", "t CO₂"): carbon["building"],
        ("Carbon of operation", "t CO₂"): carbon["operation"],
        ("Whole-life carbon", "t CO₂"): sum(carbon.values()),
    }


def _whole_life(study: TrafficStudy) -> Table:
    ours, traffic = _rows(study.ours), study.ours.operation.traffic
    shown = [row for row, value in ours.items() if value or not row[0].startswith("Of which")]
    columns = [
        Column("Total", [title for title, _ in shown]),
        Column("Unit", [unit for _, unit in shown]),
        Column("This profile", [ours[row] for row in shown], decimals=0),
    ]
    if study.cheapest_to_build:
        other = _rows(study.cheapest_to_build)
        columns.append(Column("Cheapest to build", [other[row] for row in shown], decimals=0))
        columns.append(Column("Difference", [ours[row] - other[row] for row in shown], decimals=0))
    if study.theirs:
        other = _rows(study.theirs)
        columns.append(Column("The input's profile", [other[row] for row in shown], decimals=0))
    counted = listed([f"{kind}s" for kind in study.uncounted] + ["walls", "culverts", "track or pavement"])
    note = (
        f"Operation is simulated, and counted over {traffic.years} years. Its cost is a present value, discounted at "
        f"{100 * traffic.discount:g}%; its carbon is not discounted. The carbon of building leaves out {counted}."
    )
    return Table("Building against operating", columns, note)


def _speed_unit(design: Design) -> tuple[str, float]:
    return ("mph", _MPH) if design.alignment.stationing.unit.imperial else ("km/h", KMH)


def _runs(design: Design, operation: Operation) -> Table:
    rows = [(trip.vehicle, way, run) for trip in operation.trips for way, run in zip(WAYS, trip[1:], strict=True)]
    (unit, size), runs = _speed_unit(design), [run for _, _, run in rows]
    columns = [
        Column("Vehicle", [vehicle.name for vehicle, _, _ in rows]),
        Column("Travelling", [way for _, way, _ in rows]),
        Column("Running time", [run.time / _MINUTE for run in runs], "min", 2),
        Column("Least speed", [float(run.speeds.min()) / size for run in runs], unit, 1),
        Column("Energy", [run.energy / KWH for run in runs], "kWh", 1),
        Column("Work of the brakes", [run.braked / KWH for run in runs], "kWh", 1),
        Column("Stalls", ["yes" if run.stalled.any() else "no" for run in runs]),
    ]
    note = "One run each. Energy is what is bought, less what the brakes return. Time includes that at stops."
    return Table("Speed and energy", columns, note)


def _vehicles(operation: Operation) -> Table:
    vehicles = [trip.vehicle for trip in operation.trips]
    columns = [
        Column("Vehicle", [one.name for one in vehicles]),
        Column("Each way in a day", [one.per_day for one in vehicles], decimals=1),
        Column("Mass", [one.mass / TONNE for one in vehicles], "t", 1),
        Column("Power", [_power_at_top_speed(one) / _KILO for one in vehicles], "kW", 0),
        Column("Greatest pull", [one.max_force / _KILO for one in vehicles], "kN", 0),
        Column("Efficiency", [100 * one.efficiency for one in vehicles], "%", 1),
        Column("Regeneration", [100 * one.regeneration for one in vehicles], "%", 1),
        Column("Coasting", [one.coasting / KMH for one in vehicles], "km/h", 0),
        Column("Price of a kWh", [one.energy_price * KWH for one in vehicles], decimals=3),
        Column("Price of an hour", [one.time_price * HOUR for one in vehicles], decimals=2),
        Column("Carbon", [one.carbon * KWH for one in vehicles], "kg/kWh", 3),
    ]
    sources = "".join(f" Source for {one.name}: {one.source}" for one in vehicles if one.source)
    return Table("Vehicles", columns, f"As simulated, defaults included. Power is at the wheel, at top speed.{sources}")


def _power_at_top_speed(vehicle: Vehicle) -> float:
    return float(vehicle.effort_at(np.array([vehicle.speed]))[0]) * vehicle.speed


def _chart(design: Design, trip: RoundTrip) -> LineChart:
    (unit, size), stations, limits = _speed_unit(design), trip.forward.stations, trip.forward.limits
    axes = Axes(stations[0], stations[-1], 0, _HEADROOM * trip.vehicle.speed)
    starts = np.flatnonzero(np.diff(limits, prepend=0))
    ends = np.column_stack((stations[starts], stations[np.append(starts[1:], -1)])).ravel()
    lines = [("required", axes.points(ends, np.repeat(limits[starts], 2)))]
    lines += both_ways(axes, stations, (trip.forward.speeds, trip.backward.speeds[::-1]), _MOST_POINTS)
    caption = f"The speed of {trip.vehicle.name}, in {unit}: {KEY}"
    return LineChart(caption, axes.grid_lines(size), axes.stations(design), lines)
