"""Chooses each crossing's type, by trying the dense line under it: a type may pay only once the profile has moved."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod

from gradeline.solver.earthwork.band import Band
from gradeline.solver.profile.fit import Fit
from gradeline.solver.profile.goal import Goal, Priced
from gradeline.solver.rules import Structure

Choice = tuple[Structure, ...]

_ALL = 40  # combinations that are all tried; beyond that, one crossing or two neighbours change at a time
_NEIGHBOURS = 1500.0  # metres


def with_choice(goal: Goal, choice: Choice) -> Goal:
    return replace(goal, structures=tuple((c, one) for (c, _), one in zip(goal.structures, choice, strict=True)))


def keeping_choice(goal: Goal, earlier: Goal) -> Goal:
    """With the types that `earlier` had, at the crossings that both have."""
    chosen = {crossing.station: one for crossing, one in earlier.structures}
    return with_choice(
        goal, tuple(chosen[c.station] if chosen.get(c.station) in c.types else one for c, one in goal.structures)
    )


def choice_of(goal: Goal) -> Choice:
    return tuple(one for _, one in goal.structures)


def ranked_choices(goal: Goal, line: Priced) -> list[tuple[Choice, Fit]]:
    """The best choice for a line with these nodes, then those one change from it, from the cheapest."""
    band = Band.round(goal.earthwork, line.fit.profile.level_at(goal.earthwork.stations), 0.25, 40)
    tried: dict[Choice, Fit] = {}

    def merit(choice: Choice) -> float:
        if choice not in tried:
            start = tried.get(leader, line.fit)
            tried[choice] = (
                with_choice(goal, choice).task(band, line.prices, line.profile).fit(start.profile, start.dense)
            )
        return tried[choice].merit

    leader, last = choice_of(goal), None
    if prod(len(crossing.types) for crossing, _ in goal.structures) <= _ALL:
        for choice in product(*(crossing.types for crossing, _ in goal.structures)):
            merit(choice)
        return sorted(tried.items(), key=lambda item: item[1].merit)
    while leader != last:
        last = leader
        for group in _groups(goal):
            leader = min(leader, *_varied(goal, leader, group), key=merit)
    near = {choice for k in range(len(leader)) for choice in _varied(goal, leader, (k,))}
    return sorted(((choice, fit) for choice, fit in tried.items() if choice in near), key=lambda item: item[1].merit)


def _groups(goal: Goal) -> Iterator[tuple[int, ...]]:
    """Crossings are in order of station."""
    stations = [crossing.station for crossing, _ in goal.structures]
    yield from ((k,) for k in range(len(stations)))
    yield from ((k, k + 1) for k in range(len(stations) - 1) if stations[k + 1] - stations[k] < _NEIGHBOURS)


def _varied(goal: Goal, choice: Choice, group: tuple[int, ...]) -> Iterator[Choice]:
    for types in product(*(goal.structures[k][0].types for k in group)):
        changed = dict(zip(group, types, strict=True))
        yield tuple(changed.get(k, one) for k, one in enumerate(choice))
