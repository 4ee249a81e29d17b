"""What the writers are given. Lengths are in metres."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from gradeline.formats.read.model import Alignment
from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.write.junction import JunctionLevels
from gradeline.formats.write.plan_change import PlanChange
from gradeline.solver.api import Appraisal
from gradeline.solver.earthwork import Earthwork, EarthworkAllocation
from gradeline.solver.model.results import LowerBound, RuleCost, SimplerProfile
from gradeline.solver.model.rule_set import RuleSet

if TYPE_CHECKING:
    from gradeline.formats.write.traffic_study import TrafficStudy

_NOT_YET = LowerBound(None, "it has not been worked out")


class Input(NamedTuple):
    name: str  # relative to the alignment's folder
    sha256: str


class Setting(NamedTuple):
    key: str
    text: str
    source: str  # a file, a preset, or "default"


class Place(NamedTuple):
    """A zone or a barrier that the settings name. A barrier starts and ends at one station."""

    name: str
    kind: str  # "station", "platform", "bridge", "held", "barrier", or "zone" for any other
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Design:
    """A finished job."""

    alignment: Alignment
    earthwork: Earthwork
    rules: RuleSet
    objective: str
    allocation: EarthworkAllocation | None  # None if the user gave no prices: cost is then cut plus fill
    ours: Appraisal
    theirs: Appraisal | None  # the input's own profile, under the same model
    ground: str  # which was used
    inputs: tuple[Input, ...]
    settings: tuple[Setting, ...]
    warnings: tuple[str, ...]
    drawing: dict[str, Any]  # the settings under [drawing]
    scenario: str
    places: tuple[Place, ...]
    plan_change: PlanChange | None = None  # for the job that seeks a better plan
    plan_job: str = ""  # for the job on the given plan: the name of that other job, if there is one
    junctions: tuple[JunctionLevels, ...] = ()  # in order along the line
    tied_files: tuple[str, ...] = ()  # the inputs that hold only roads to which this one is tied
    bound: LowerBound = _NOT_YET  # of the objective
    rule_costs: tuple[RuleCost, ...] = ()  # what the rules cost, from the dearest
    simpler: tuple[SimplerProfile, ...] = ()  # what fewer PVIs would cost
    unrounded: Appraisal | None = None  # of the profile before its numbers were rounded, if they were
    traffic: "TrafficStudy | None" = None
    unused: tuple[UnusedFile, ...] = ()  # files beside the alignment that could be inputs
    left_out: tuple[tuple[str, str], ...] = ()  # an input's name, and a part of it that was not used
    extras: tuple[str, ...] = ()  # the file names of the extra outputs that are asked for
    close_sections: Earthwork | None = None  # the same earthwork with closer sections, for the surfaces
