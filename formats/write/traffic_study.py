"""What the writers are given of a job's traffic."""

from typing import NamedTuple

from gradeline.solver.traffic import Operation


class ProfileLife(NamedTuple):
    """One profile, built and operated."""

    building: float | None  # its cost; None where earthwork has no prices
    building_carbon: float  # kilograms
    operation: Operation


class TrafficStudy(NamedTuple):
    ours: ProfileLife
    cheapest_to_build: ProfileLife | None  # None unless the search weighed the traffic
    theirs: ProfileLife | None  # the input's own profile
    uncounted: tuple[str, ...]  # the kinds of span that are built, and have no figure for carbon
