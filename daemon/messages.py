"""The tasks that the scheduler gives to a worker, and the worker's answers.

They are plain values, so that the scheduler loads no numerical library.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from gradeline.daemon.workspace.stamps import FileStamps
from gradeline.formats.errors import InputError
from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.write.workspace.figures import Figures, ResultBasis

STAGES = ("sections", "profile", "audit", "outputs")  # the stages of a job, in order
# A worker reports these two like stages, but they may come at any point and are not shown as progress.
COMPILING = "compiling"  # It is followed by the number of kernels that are ready.
EXPLAINING = "explanation"
PLANNING = "plan"  # The search for a better plan reports this, followed by the share of it that is done.
USUAL_KERNELS = 35  # about how many a first job compiles


class InputChanged(BaseException):  # Not an Exception, which would be reported as a fault.
    """An input has changed since the task was set, so the task's result must be dropped."""


class Fault(NamedTuple):
    """An InputError, in a form that can be sent and stored."""

    cause: str
    mend: str
    place: str = ""
    file: str = ""
    in_settings: bool = False
    in_extras: bool = False  # only extra outputs are missing; the usual ones are up to date

    @staticmethod
    def of(error: Exception) -> "Fault":
        described = InputError.of(error)
        return Fault(described.cause, described.mend, described.place, described.file)

    @property
    def error(self) -> InputError:
        return InputError(self.cause, self.mend, self.place, self.file)

    def __str__(self) -> str:
        return str(self.error)


class JobTicket(NamedTuple):
    """All that the scheduler knows of a job. The job's contents stay in the worker that read them."""

    file: Path
    name: str  # the alignment's name; empty if the file could not be read far enough to tell
    scenario: str
    outputs: Path
    reads: FileStamps  # its inputs and settings files, as they were when it was found
    fingerprint: str  # a digest of all that its outputs depend on
    plan_digest: str  # tells an edit of this alignment from an edit of another in the same file
    fault: Fault | None  # why it cannot be run
    time_limit: float  # seconds
    history: int  # the number of profiles to keep
    after: Path | None = None  # the outputs of a job that must be published before this one is run
    extras: tuple[str, ...] = ()  # the file names of its extra outputs


class FindJobs(NamedTuple):
    """A task: read one folder's inputs, and list its jobs."""

    folder: Path
    files: FileStamps  # the folder's inputs, and the settings that bear on them
    refused: dict[Path, Fault]  # files whose reading hung or crashed
    others: tuple[Path, ...] = ()  # the folder's files in formats that are not read


class JobsFound(NamedTuple):
    """The answer to FindJobs."""

    tickets: list[JobTicket]
    damaged: list[Path]  # the inputs that could not be read
    locked: bool  # a file could not be opened, which may pass
    parsed: list[str]  # the names of the inputs that were not in the cache
    unused: tuple[UnusedFile, ...] = ()  # the inputs that no job can use


class RunJob(NamedTuple):
    """A task: run one job. It repeats the FindJobs that found the job, so that any worker can read the inputs."""

    folder: FindJobs
    ticket: JobTicket
    explain: bool = True  # false after explaining this job has hung or crashed a worker
    extras: bool = False  # its usual outputs are written, and the task is to make the extra ones
    published: str = ""  # the `tied_digest` of the outputs that it has


class JobOutputs(NamedTuple):
    """The bytes of a job's outputs by file name, and the summary that the status and the history keep."""

    files: dict[str, bytes]
    essence: str  # a digest of the design without the hashes of its inputs, which tells whether the result is new
    figures: Figures
    basis: ResultBasis
    tied_digest: str = (
        ""  # for a job with junctions: a digest of its own inputs, and of what reaches it from other roads
    )


class JobDone(NamedTuple):
    """The answer to RunJob."""

    outputs: JobOutputs
    log_note: str  # what was reused and what was done


class Unaffected(NamedTuple):
    """The answer to a RunJob if the roads that changed leave this one's outputs as they were `published`."""

    tied_digest: str


class ExtrasDone(NamedTuple):
    """The answer to a RunJob for the extra outputs."""

    files: dict[str, bytes]
    pvis: list[list[float]]  # of the profile that they show, as in ResultBasis
    fault: Fault | None  # why one of them could not be made


class CheckSettings(NamedTuple):
    """A task: find the mistakes in settings files that no job would report. The answer is a list of faults."""

    root: Path
    files: FileStamps
    jobs: list[tuple[Path, str]]  # each job's file and alignment


WorkerTask = FindJobs | RunJob | CheckSettings
Answer = (
    JobsFound | JobDone | Unaffected | ExtrasDone | Fault | list[Fault] | None
)  # None if an input changed meanwhile


def out_of_date(locked: Mapping[str, str]) -> list[str]:
    """Returns a sentence for each output that could not be replaced.

    `locked` maps each such output to the file that holds its new version, or to "" if there is none.
    """
    why = "it is open in another program, or read-only"
    return [f'"{old}" is out of date: {why}.' + f' The new one is "{new}".' * bool(new) for old, new in locked.items()]
