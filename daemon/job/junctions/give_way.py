"""Designs tied roads in order. Each takes its levels from those before it, which give way if it cannot be built.

Every job of a network works this out afresh from cached searches, and so all agree, whichever runs first.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gradeline.daemon.job.inputs import Network
from gradeline.daemon.job.junctions.loops import close_loop
from gradeline.daemon.job.junctions.networks import tied_to
from gradeline.daemon.job.junctions.roads import RoadOutcome, RoadProfile, RoadSearch
from gradeline.daemon.job.junctions.rules import approach_tie, grade_tie, level_tie
from gradeline.daemon.job.ties import LEVEL_DECIMALS, NO_TIES, SAME_LEVEL, Junction, Ties
from gradeline.formats.errors import InputError
from gradeline.formats.wording import listed

_NEAR_ENOUGH = 0.01  # metres by which a road may give way further than it must
_WHOLE_MILLIMETRES = 3  # decimals of a metre
# An offer is a set of levels to which main roads might move. These bound the time spent for the sake of one side road.
_MOST_OFFERS = 12
_MOST_FAILURES = 8  # searches
_MOST_FAILURES_IN_BISECTING = 3  # searches, in finding one offer


class AgreedLevels(NamedTuple):
    """The levels at a junction that both its roads are held to."""

    leader: float
    follower: float
    moved: float = 0.0  # how far the leader has given way


Agreements = Mapping[Junction, AgreedLevels]


@dataclass
class NetworkProfiles:
    """The outcome for each road that has been designed, and what it took."""

    outcomes: dict[int, RoadOutcome] = field(default_factory=dict)
    agreed: Agreements = field(default_factory=dict)

    def built(self, road: int) -> RoadProfile | None:
        outcome = self.outcomes.get(road)
        return outcome if isinstance(outcome, RoadProfile) else None


def design_network(network: Network) -> NetworkProfiles:
    """Designs every road, a group of tied roads at a time, and stops if the job's own has no profile.

    The job's own group comes first, so that workers with untied neighbours seldom search for one profile at once.
    """
    profiles, designer = NetworkProfiles(), _Designer(network)
    for road in (network.own, *range(len(network.roads))):
        if road not in profiles.outcomes:
            found = designer.design(sorted(tied_to([road], network.junctions)))
            profiles = NetworkProfiles(profiles.outcomes | found.outcomes, {**profiles.agreed, **found.agreed})
        if not profiles.built(network.own):
            break
    return profiles


class _Designer:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._roads = [RoadSearch(job, is_own=k == network.own) for k, job in enumerate(network.roads)]
        self._tied = [junction for junction in network.junctions if junction.tied]
        self._offers_left = self._failures_before = 0

    def design(self, roads: list[int]) -> NetworkProfiles:
        """A road that cannot be built keeps its error, and the roads after it are not tied to it."""
        profiles = NetworkProfiles()
        for road in roads:
            found = self._search(road, profiles, profiles.agreed)
            self._offers_left, self._failures_before = _MOST_OFFERS, self._failures
            if isinstance(found, RoadProfile):
                profiles.outcomes[road] = found
            elif mended := self._with_way_given(road, profiles, [*filter(profiles.built, profiles.outcomes), road]):
                profiles = NetworkProfiles(profiles.outcomes | mended.outcomes, mended.agreed)
            else:
                outcome = self._roads[road].solve_under(found)
                if isinstance(outcome, InputError) and self._offers_left < _MOST_OFFERS:
                    outcome = self._with_advice(outcome, self._open_ties(road, profiles))
                profiles.outcomes[road] = outcome
        return profiles

    def _with_way_given(self, road: int, profiles: NetworkProfiles, needed: list[int]) -> NetworkProfiles | None:
        """Profiles in which all the `needed` roads are built, after those before `road` have given way to it."""
        for offer in self._offers(road, profiles):
            self._offers_left -= 1
            trial = NetworkProfiles(agreed={**profiles.agreed, **offer})
            for one in needed:
                if not isinstance(found := self._search(one, trial, trial.agreed), RoadProfile):
                    break
                trial.outcomes[one] = found
            else:
                return trial
            if self._may_go_on and (mended := self._with_way_given(one, trial, needed)):
                return mended
            if not self._may_go_on:
                break
        return None

    @property
    def _failures(self) -> int:
        return sum(road.failed_searches for road in self._roads)

    @property
    def _may_go_on(self) -> bool:
        return self._offers_left > 0 and self._failures - self._failures_before < _MOST_FAILURES

    def _open_ties(self, road: int, profiles: NetworkProfiles) -> list[Junction]:
        """The junctions at which a road takes a level that could still be changed."""
        return [
            one
            for one in self._tied
            if one.follower.road == road and not one.is_loop and one not in profiles.agreed
            if profiles.built(one.leader.road)
        ]

    def _offers(self, road: int, profiles: NetworkProfiles) -> Iterator[Agreements]:
        """Yields levels at which a road can be built: with one junction moved, the least first, and then with all."""
        open_ties = self._open_ties(road, profiles)
        wanted = {one: _leaders_choice(one, built) for one in open_ties if (built := profiles.built(one.leader.road))}
        movable = [one for one in open_ties if self._network.roads[one.leader.road].settings["junctions.tie"]]

        def preferred(freed: Collection[Junction]) -> Agreements | None:
            """The levels that the road takes where these junctions ask for none."""
            free = self._search(road, profiles, profiles.agreed, freed)
            if not isinstance(free, RoadProfile):
                return None
            return {
                one: _followers_choice(one, free, level) if one in freed else level for one, level in wanted.items()
            }

        if not movable or not (all_freed := preferred(movable)):
            return
        singles = filter(None, (preferred([one]) for one in movable if len(movable) > 1))
        for far in (*sorted(singles, key=lambda offer: sum(abs(one.moved) for one in offer.values())), all_freed):
            offer = self._nearest(road, profiles, wanted, far)
            yield offer
            # A stiff main road may be unable to move at one junction and stay put at the next.
            if (moved := {one: level for one, level in offer.items() if level != wanted[one]}) and moved != offer:
                yield moved

    def _nearest(self, road: int, profiles: NetworkProfiles, wanted: Agreements, far: Agreements) -> Agreements:
        """By bisection, the levels nearest to those `wanted`, on the way to `far`, at which the road can be built."""
        search, reach = self._roads[road], max(abs(level.moved) for level in far.values())
        most_failures = search.failed_searches + _MOST_FAILURES_IN_BISECTING

        def at(share: float) -> Agreements:
            if share == 1:
                return far
            return {one: _moved(wanted[one], share * end.moved) if end.moved else end for one, end in far.items()}

        def may_be_built(share: float) -> bool:
            return not search.rules_out(self._ties(road, profiles, {**profiles.agreed, **at(share)}, ())[0])

        def is_built(share: float) -> bool:
            if search.failed_searches >= most_failures:
                return False
            return isinstance(self._search(road, profiles, {**profiles.agreed, **at(share)}), RoadProfile)

        # The least move that is not ruled out is found without searching, and is usually enough.
        least = _bisected(may_be_built, 0.0, reach)
        return at(least if is_built(least) else _bisected(is_built, least, reach))

    def _search(
        self, road: int, profiles: NetworkProfiles, agreed: Agreements, freed: Collection[Junction] = ()
    ) -> RoadProfile | Ties:
        """A road's profile, tied to those before it; or else the ties under which it has none.

        It takes the grade of a road that it continues, if it can.
        """
        ties, grades = self._ties(road, profiles, agreed, freed)
        search = self._roads[road]
        found = search.try_under(ties + grades) or search.try_under(ties) or ties
        for loop in (one for one in self._tied if one.is_loop and one.main.road == road):
            if isinstance(found, RoadProfile):
                found = close_loop(self._network, search, loop, found)
        return found

    def _ties(
        self, road: int, profiles: NetworkProfiles, agreed: Agreements, freed: Collection[Junction]
    ) -> tuple[Ties, Ties]:
        """The ties that a road must keep, and those that give it the grades of the roads that it continues."""
        network, ties, grades = self._network, NO_TIES, NO_TIES
        for junction in self._tied:
            leader, follower = junction.leader, junction.follower
            if leader.road == road:
                ties += approach_tie(network, junction, leader)
                if junction in agreed:
                    ties += level_tie(network, junction, leader, agreed[junction].leader)
            if follower.road != road:
                continue
            if junction.is_loop:
                ties += approach_tie(network, junction, follower)
            elif built := profiles.built(leader.road):
                ties += approach_tie(network, junction, follower)
                if junction not in freed:
                    ties += level_tie(
                        network, junction, follower, agreed.get(junction, _leaders_choice(junction, built)).follower
                    )
                if junction.sense and follower.ends:
                    grades += grade_tie(network, junction, follower, junction.sense * built.grade(leader.station))
        return ties, grades

    def _with_advice(self, error: InputError, junctions: list[Junction]) -> InputError:
        names = list(dict.fromkeys(f'"{self._network.roads[one.leader.road].alignment.name}"' for one in junctions))
        return replace(
            error,
            cause=f"{error.cause} No way was found for {listed(names)} to give way and keep every rule.",
            mend=f"{error.mend} Or ease the rules of {listed(names)}, or exempt the pair in a [[junction]].",
        )


def _leaders_choice(junction: Junction, leader: RoadProfile) -> AgreedLevels:
    """The levels that suit the leader's profile."""
    level = leader.level(junction.leader.station)
    return AgreedLevels(level, level + junction.rise_of(junction.follower))


def _followers_choice(junction: Junction, follower: RoadProfile, wanted: AgreedLevels) -> AgreedLevels:
    """The levels that suit the follower's profile. Two approved profiles may differ by rounding, and neither moves."""
    level = follower.level(junction.follower.station)
    move = level - wanted.follower
    if move * junction.rise_of(junction.follower) > 0:
        return wanted  # It has more clearance than it needs.
    if abs(move) <= SAME_LEVEL and not junction.clearance:
        return wanted._replace(follower=level)
    return AgreedLevels(round(wanted.leader + move, LEVEL_DECIMALS), level, move)


def _moved(level: AgreedLevels, by: float) -> AgreedLevels:
    """Both levels, moved `by` metres and on to a whole millimetre, so that the leader's can be written down."""
    leader = round(level.leader + by, _WHOLE_MILLIMETRES)
    return AgreedLevels(leader, leader + (level.follower - level.leader), leader - level.leader)


def _bisected(holds: Callable[[float], bool], low: float, reach: float) -> float:
    """The least share of a move of `reach` metres, above `low`, for which something holds. It holds for the whole."""
    high = 1.0
    while (high - low) * reach > _NEAR_ENOUGH:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
