"""Ties a job to its neighbours, and compares its finished profile with theirs at each junction."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from gradeline.daemon.job.inputs import Job, Network
from gradeline.daemon.job.junctions.give_way import NetworkProfiles, design_network
from gradeline.daemon.job.junctions.roads import RoadProfile
from gradeline.daemon.job.junctions.rules import junction_title
from gradeline.daemon.job.junctions.warnings import grade_warnings, level_warnings
from gradeline.daemon.job.ties import Arm, Junction
from gradeline.formats.errors import InputError
from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design, Input
from gradeline.formats.write.junction import JunctionLevels


class _Measured(NamedTuple):
    rows: tuple[JunctionLevels, ...]
    warnings: tuple[str, ...]
    files: tuple[Input, ...]  # that hold the roads which shaped this one


@dataclass(frozen=True, eq=False)
class TiedJob:
    job: Job  # with the rules that its junctions add
    profiles: NetworkProfiles

    def with_junctions(self, design: Design) -> Design:
        """Adds the junctions and their warnings, and as inputs the files of the roads that shaped this one."""
        if (network := _network_of(self.job)) is None:
            return design
        rows, warnings, files = self._measured(
            network, RoadProfile(self.job.ties, design.ours.profile, design.ours.cost)
        )
        added = tuple(one for one in files if one.name not in dict(design.inputs))
        return replace(
            design,
            junctions=rows,
            warnings=(*design.warnings, *warnings),
            inputs=(*design.inputs, *added),
            tied_files=tuple(one.name for one in added),
        )

    @property
    def fingerprint(self) -> tuple[object, ...]:
        """All that the job's outputs depend on. Of the other roads it holds only what reaches this one."""
        network = _network_of(self.job)
        measured = self._measured(network, own) if network and (own := self.profiles.built(network.own)) else ()
        return replace(self.job, network=None).fingerprint, self.job.ties, *measured

    def _measured(self, network: Network, own: RoadProfile) -> _Measured:
        words = Wording(self.job.alignment.stationing)
        arms = sorted(network.own_arms, key=lambda pair: pair[1].station)
        rows, warnings, files = [], list(network.warnings), dict[str, str]()
        for junction, arm in arms:
            road = junction.opposite(arm).road
            other = own if junction.is_loop else self.profiles.built(road)
            rows.append(row := self._row(network, junction, arm, own, other))
            if not junction.is_loop or arm == junction.side:
                warnings += level_warnings(junction, row, words)
                warnings += grade_warnings(junction, arm, row, (own, other), words)
            if row.tied and (arm == junction.follower or junction in self.profiles.agreed):
                files |= dict(network.roads[road].source.checksums)
        return _Measured(tuple(rows), tuple(warnings), tuple(Input(*pair) for pair in files.items()))

    def _row(
        self, network: Network, junction: Junction, arm: Arm, own: RoadProfile, other: RoadProfile | None
    ) -> JunctionLevels:
        opposite, agreed = junction.opposite(arm), self.profiles.agreed.get(junction)
        alignment = network.roads[opposite.road].alignment
        return JunctionLevels(
            title=junction_title(network, junction, arm),
            road=alignment.name,
            station=arm.station,
            other_station=opposite.station,
            other_label=alignment.stationing.label(opposite.station, 2),
            is_main=arm == junction.main,
            level=own.level(arm.station),
            other_level=other.level(opposite.station) if other else None,
            tied=junction.tied and other is not None,
            clearance=junction.clearance,
            gave_way=agreed.moved if agreed and arm == junction.leader else 0.0,
        )


def tie_junctions(job: Job) -> TiedJob:
    """Designs the roads that a job depends on. Raises an InputError if its own cannot be built."""
    if (network := _network_of(job)) is None:
        return TiedJob(job, NetworkProfiles())
    profiles = design_network(network)
    if isinstance(outcome := profiles.outcomes[network.own], InputError):
        raise outcome
    return TiedJob(job.with_ties(outcome.ties), profiles)


def _network_of(job: Job) -> Network | None:
    """A job that has been given another plan has left its junctions behind."""
    network = job.network
    return network if network and network.roads[network.own].alignment.plan == job.alignment.plan else None
