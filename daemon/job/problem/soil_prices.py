"""Turns a job's settings into the prices of its soil, and the places that soil may come from and go to."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.haul import haul_classes, pits_of
from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.daemon.job.problem.soils import PRICES, by_station, soil_named
from gradeline.daemon.job.problem.warnings import quoted_few
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.solver.earthwork import Earthwork, EarthworkAllocation
from gradeline.solver.model.soils import FILL_CLASSES, Soil

_OF_PVIS = "prices.pvi", "prices.revision"  # These need no price for earthwork: a cubic metre of it then counts as 1.
_BORROWED = {"ordinary": "ordinary", "draining": "sand", "rock": "rock"}  # where the job has no soil of a class


def allocation_of(job: Job, earthwork: Earthwork) -> EarthworkAllocation | None:
    """None where the settings give no price at all."""
    settings, alignment = job.settings, job.alignment
    barriers = tuple(item.station() for item in listed_items(settings, "barrier", alignment))
    priced = [value for key, value in settings.values.items() if key.rpartition(".")[2] in PRICES]
    if not priced:
        needing = ("haul.", "pit", "viaduct.", "tunnel.", "prices.")
        for value in (one for key, one in settings.values.items() if key.startswith(needing) and key not in _OF_PVIS):
            raise value.error(f"{value.key} has a price, but earthwork has none.", "Set all three under [prices].")
        return None
    classes = by_station(
        earthwork.stations, listed_items(settings, "zone", alignment), "fill_class", settings["section.fill_class"]
    )
    demand = np.array([FILL_CLASSES.index(one or "ordinary") for one in classes], dtype=np.int64)
    sources = _borrow_soils(settings, earthwork.soils, int(demand.max()), priced[0])
    pits = tuple(pits_of(settings, alignment, lambda name, used_by: soil_named(settings, name, used_by)))
    allocation = EarthworkAllocation.of(earthwork, sources, barriers, demand, haul_classes(settings), pits)
    for use in (use for use in allocation.uses if not use.pit):
        if use.kind not in settings.table(f"soil.{use.soil.name}") and settings[f"prices.{use.kind}"] is None:
            mend = f'Set {use.kind} under [prices], or under [soil."{use.soil.name}"].'
            raise priced[0].error(
                f'Some prices are given, so {use.kind} must be set too, for the soil "{use.soil.name}".', mend
            )
    return allocation


def _borrow_soils(
    settings: Settings, in_the_ground: Sequence[Soil], demand: int, used_by: SettingValue
) -> tuple[Soil, ...]:
    """The soils that may be borrowed at large.

    They are those with a borrow price of their own, and one at the general price for each class that none serves.
    """
    own = [
        soil_named(settings, name, used_by)
        for name in settings.names("soil")
        if "borrow" in settings.table(f"soil.{name}")
    ]
    general = [*in_the_ground, *(soil_named(settings, name, used_by) for name in _BORROWED.values())]
    sources = list(own)
    for k, kind in enumerate(FILL_CLASSES[: demand + 1]):
        # The general price is for ordinary fill; it buys better only where nothing better has a price.
        better_will_do = kind != "ordinary" or settings["prices.borrow"] is None
        if not any(soil.kind == kind or (better_will_do and soil.serves(k)) for soil in own):
            sources += [soil for soil in general if soil.kind == kind][:1]
    return tuple(sources)


def price_warnings(settings: Settings, allocation: EarthworkAllocation | None) -> Iterator[str]:
    used = {use.soil.name: use.soil for use in allocation.uses} if allocation else {}
    rocks = [
        name
        for name, soil in used.items()
        if soil.kind == "rock" and not settings.table(f"soil.{name}").keys() & set(PRICES)
    ]
    if len(rocks) == 1:
        yield f"The soil {quoted_few(rocks)} has no prices of its own, so those under [prices] were used."
    elif rocks:
        yield f"The soils {quoted_few(rocks)} have no prices of their own, so those under [prices] were used."
