"""Gives each job the roads that its outputs depend on, in the order in which they are designed."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import combinations_with_replacement, pairwise

from gradeline.daemon.job.inputs import Job, Network
from gradeline.daemon.job.junctions.meetings import CentreLine
from gradeline.daemon.job.junctions.pairs import RoadPair
from gradeline.daemon.job.ties import SAME_PLACE, Arm, Junction


def with_networks(jobs: Sequence[Job]) -> dict[Job, Job]:
    """For each of a folder's jobs in one scenario that meets another or itself, the same job with its network."""
    roads = [job for job in jobs if job.alignment.plan and not job.alignment.placeholder_plan]
    # Roads are numbered from the longest. Those of one length, to the millimetre, go by name.
    roads.sort(key=lambda job: (-round(job.alignment.end - job.alignment.start, 3), job.alignment.name))
    traces = [CentreLine(job.alignment.plan) for job in roads if job.alignment.plan]
    pairs = [RoadPair(roads, traces, numbers) for numbers in combinations_with_replacement(range(len(roads)), 2)]
    junctions = _one_to_a_place([junction for pair in pairs for junction in pair.junctions])
    junctions = _tied_to_one_variant(roads, junctions, {pair.numbers for pair in pairs if pair.are_variants})
    order, found = _design_order(len(roads), junctions), {}
    warnings = [(pair.numbers, warning) for pair in pairs for warning in pair.warnings()]
    for own, job in enumerate(roads):
        met = {arm.road for one in junctions if one.arms_on(own) for arm in (one.main, one.side)}
        notes = tuple(warning for numbers, warning in warnings if own in numbers)
        if met or notes:
            needed = tied_to({own, *met}, junctions)
            numbers = {road: k for k, road in enumerate(road for road in order if road in needed)}
            inner = [one for one in junctions if one.main.road in needed and one.side.road in needed]
            kept = tuple(_renumbered(one, numbers) for one in inner if one.tied or one.arms_on(own))
            found[job] = replace(job, network=Network(tuple(roads[k] for k in numbers), kept, numbers[own], notes))
    return found


def tied_to(roads: Collection[int], junctions: Sequence[Junction]) -> set[int]:
    """These roads, and all that a chain of ties joins to them."""
    links, found = [{one.main.road, one.side.road} for one in junctions if one.tied], set(roads)
    while more := {road for link in links if link & found for road in link} - found:
        found |= more
    return found


def _renumbered(junction: Junction, numbers: dict[int, int]) -> Junction:
    main, side = (arm._replace(road=numbers[arm.road]) for arm in (junction.main, junction.side))
    return replace(junction, main=main, side=side)


def _one_to_a_place(junctions: list[Junction]) -> list[Junction]:
    """Two side roads that join a main road at one place each meet that road, and not each other."""

    def mains(arm: Arm, only_tied: bool) -> set[int]:
        """The main roads that an arm's road joins, in level, at that arm's place."""
        return {
            one.main.road
            for one in junctions
            if one.side.road == arm.road and abs(one.side.station - arm.station) <= 2 * SAME_PLACE
            if not one.clearance and not one.is_loop and (one.tied or not only_tied)
        }

    return [
        one
        for one in junctions
        if one.clearance or one.is_loop or not mains(one.main, one.tied) & mains(one.side, one.tied)
    ]


def _tied_to_one_variant(roads: list[Job], junctions: list[Junction], variants: set[tuple[int, int]]) -> list[Junction]:
    """Only one variant of a route will be built, so a side road that meets several is tied to one alone.

    That is the one in its own file, or else the longest.
    """
    tied = {(one.main.road, one.side.road) for one in junctions if one.tied}
    spare = {
        (max(pair, key=lambda road: (roads[road].source is not roads[side].source, road)), side)
        for pair in variants
        for main, side in tied
        if main == pair[0] and (pair[1], side) in tied
    }
    return [replace(one, tied=False) if (one.main.road, one.side.road) in spare else one for one in junctions]


def _design_order(count: int, junctions: list[Junction]) -> list[int]:
    """Each road comes after the main roads that it is tied to. In a cycle of roads, the longest comes first."""
    mains: dict[int, list[int]] = {road: [] for road in range(count)}
    for one in junctions:
        if one.tied and not one.is_loop and one.main.road not in mains[one.side.road]:
            mains[one.side.road].append(one.main.road)
    while True:
        try:
            return list(TopologicalSorter(mains).static_order())
        except CycleError as error:
            main, side = min(pairwise(error.args[1]), key=lambda link: link[1])
            mains[side].remove(main)
