"""One job: an alignment, the files that may hold its ground, and its settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gradeline.daemon.job.input_files import InputFile
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.ties import NO_TIES, Arm, Junction, Ties
from gradeline.formats.read.model import Alignment, GroundTable
from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.write.design import Input


@dataclass(frozen=True, eq=False)
class Network:
    """The roads that one job meets, and those that ties join to it or to them."""

    roads: tuple["Job", ...]  # in the order in which they are designed; they have no networks of their own
    junctions: tuple[Junction, ...]
    own: int  # the job's own number among the roads
    warnings: tuple[str, ...] = ()

    @property
    def own_arms(self) -> list[tuple[Junction, Arm]]:
        """Each arm on the job's own road, with its junction."""
        return [(junction, arm) for junction in self.junctions for arm in junction.arms_on(self.own)]

    @property
    def fingerprint(self) -> tuple[object, ...]:
        return self.junctions, self.own, self.warnings, *(road.fingerprint for road in self.roads)


@dataclass(frozen=True, eq=False)
class Job:
    """All that a job's outputs depend on."""

    alignment: Alignment
    source: InputFile
    table: InputFile | None  # the file that holds its ground, if that is a table
    surveys: tuple[InputFile, ...]  # the folder's files with surfaces, boreholes or boundaries, or with a fault
    settings: Settings
    settings_files: tuple[Input, ...]
    ground_table: GroundTable | None = None  # the table in that file that is its ground
    passed_over: tuple[InputFile, ...] = ()  # files that gave no ground, to be named if there is none
    unusable: tuple[UnusedFile, ...] = ()  # the folder's files that could be inputs and gave nothing
    siblings: tuple["Job", ...] = ()  # the same line in the other scenarios; they have no siblings of their own
    moves_plan: bool = False  # it is the "NAME @ plan" job, which seeks a better plan
    network: Network | None = None  # None if it meets no road
    ties: Ties = NO_TIES  # They follow from the network, once its roads have been designed.

    def with_ties(self, ties: Ties) -> "Job":
        """A tied road has no siblings, since their profiles are found without its ties."""
        return self if ties == NO_TIES else replace(self, ties=ties, siblings=())

    def with_siblings(self, family: Sequence["Job"]) -> "Job":
        """With the rest of its `family` as siblings. Each job begins with the next, so two workers seldom solve one."""
        place = family.index(self)
        return replace(self, siblings=(*family[place + 1 :], *family[:place]))

    @property
    def sources(self) -> tuple[InputFile, ...]:
        return self.source, *self.surveys, *filter(None, [self.table])

    @property
    def roads(self) -> tuple["Job", ...]:
        """The jobs whose profiles it needs, itself among them."""
        return self.network.roads if self.network else (self,)

    @property
    def fingerprint(self) -> tuple[object, ...]:
        """The names and hashes that together decide its outputs."""
        names = self.alignment.name, self.settings.scenario, self.ground_table and self.ground_table.name
        files = *(source.identity for source in self.sources), *self.settings_files, *self.unusable
        network = self.network.fingerprint if self.network else ()
        return *names, *files, *(sibling.fingerprint for sibling in self.siblings), *network, self.moves_plan
