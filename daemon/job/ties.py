"""Where roads meet, and the rules that this puts on one of them, as plain values."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gradeline.solver.model.ranges import without
from gradeline.solver.model.rule_set import Control, Limit, RuleSet

SAME_LEVEL = 0.002  # metres; two levels this close make no step
SAME_PLACE = 1.0  # metres along a road
LEVEL_DECIMALS = 6  # A tie's level is rounded, so that noise in its last bits does not start another search.


class Arm(NamedTuple):
    """One road's part in a junction."""

    road: int  # its number in the network
    station: float
    ends: bool  # whether the road stops here. A closed loop stops nowhere.


@dataclass(frozen=True)
class Junction:
    """Two roads that meet or cross in plan, or two parts of one road."""

    main: Arm
    side: Arm
    tied: bool
    sense: int = 0  # 1 or −1 if one goes on in line with the other, with or against its stations; 0 at an angle
    clearance: float = 0.0  # between the two profiles of a grade separation; 0 if they meet in level
    upper: Literal["main", "side", "either"] = "either"
    approach: tuple[float, float] | None = None  # the side road's greatest grade, and the length over which it holds

    @property
    def is_loop(self) -> bool:
        return self.main.road == self.side.road

    @property
    def leader(self) -> Arm:
        """The arm that is designed first. It is the main road's, unless the roads form a cycle."""
        return self.main if self.main.road <= self.side.road else self.side

    @property
    def follower(self) -> Arm:
        return self.opposite(self.leader)

    def arms_on(self, road: int) -> list[Arm]:
        """Its arms on one road: none, one, or both if it is a loop."""
        return [arm for arm in (self.main, self.side) if arm.road == road]

    def opposite(self, arm: Arm) -> Arm:
        return self.side if arm == self.main else self.main

    def rise_of(self, arm: Arm) -> float:
        """The clearance by which an arm must lie above the other. It is negative for the lower arm."""
        return self.clearance if (arm == self.main) == (self.upper == "main") else -self.clearance


@dataclass(frozen=True)
class Ties:
    """The rules that its junctions add to one road."""

    controls: tuple[Control, ...] = ()
    limits: tuple[Limit, ...] = ()
    joined_ends: tuple[float, ...] = ()  # stations at which a junction gives the level, in place of `limits.ends`

    def __add__(self, other: "Ties") -> "Ties":
        return Ties(self.controls + other.controls, self.limits + other.limits, self.joined_ends + other.joined_ends)

    def added_to(self, rules: RuleSet) -> RuleSet:
        """As with any limit, those of a junction do not apply within a held range."""
        kept = [one for one in rules.controls if not (one.end and one.station in self.joined_ends)]
        held, limits = [(hold.start, hold.end) for hold in rules.holds], []
        for limit in self.limits:
            if ranges := without(limit.ranges, held) if held else limit.ranges:
                limits.append(replace(limit, ranges=ranges))
        return replace(rules, controls=(*kept, *self.controls), limits=(*rules.limits, *limits))


NO_TIES = Ties()
