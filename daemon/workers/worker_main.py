"""A worker's side of each task: all reading and arithmetic, and no writing to the workspace."""

import multiprocessing
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from gradeline.daemon.cache.packing import digest
from gradeline.daemon.cache.stages import EDITION, CacheSession, within
from gradeline.daemon.cache.store import CacheStore
from gradeline.daemon.job.find.jobs import FoundJob, find_jobs
from gradeline.daemon.job.find.stray_settings import stray_settings
from gradeline.daemon.job.find.unused_inputs import unused_inputs
from gradeline.daemon.job.input_files import CANNOT_READ, InputReader
from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.junctions.steps import tie_junctions
from gradeline.daemon.job.pipeline import extras_of, run_job
from gradeline.daemon.job.settings.mistakes import SettingsError
from gradeline.daemon.job.settings.workspace_keys import HISTORY, PLAN_TIME_LIMITS, TIME_LIMIT
from gradeline.daemon.job.summary import basis_of, figures_of
from gradeline.daemon.messages import (
    EXPLAINING,
    Answer,
    CheckSettings,
    ExtrasDone,
    Fault,
    FindJobs,
    InputChanged,
    JobDone,
    JobOutputs,
    JobsFound,
    JobTicket,
    RunJob,
    Unaffected,
    WorkerTask,
)
from gradeline.daemon.workers.compiling import on_compiling, report_compiling
from gradeline.daemon.workers.explain_process import ExplainProcess
from gradeline.daemon.workers.helper_processes import with_helpers
from gradeline.daemon.workspace.layout import is_settings
from gradeline.daemon.workspace.stamps import FileStamps, unchanged
from gradeline.daemon.workspace.user_folders import cache_home
from gradeline.formats.errors import InputError
from gradeline.formats.write.design import Design

Tell = Callable[[str], None]

# What stays in memory besides the last folder used, so that the next save there need not read it all again.
_KEPT_BYTES = 100_000_000  # by the size of the input files
_KEPT_FOLDERS = 8
_KEPT_DESIGNS = 4  # that await their extra outputs; any other is made again from the cache


@dataclass
class _FolderInMemory:
    reader: InputReader = field(default_factory=InputReader)
    task: FindJobs | None = None
    jobs: dict[Path, FoundJob] = field(default_factory=dict)


_FOLDERS: dict[Path, _FolderInMemory] = {}  # the last used is last
_DESIGNS: dict[str, Design] = {}  # by their jobs' fingerprints; the newest is last


def perform(task: WorkerTask, tell: Tell, explainer: ExplainProcess | None = None) -> Answer:
    """Performs one task, and returns its answer: a Fault if it failed, and None if an input changed meanwhile.

    `tell` is given each stage as it begins.
    """
    try:
        if isinstance(task, CheckSettings):
            return [_fault(error) for error in stray_settings(task.root, list(task.files), task.jobs)]
        with on_compiling(partial(report_compiling, tell)):
            return _find(task, tell) if isinstance(task, FindJobs) else _run(task, tell, explainer)
    except InputChanged:
        return None
    except Exception as error:
        return _fault(InputError.of(error))


def _find(task: FindJobs, tell: Tell) -> JobsFound:
    with within(CacheSession(_store(cache_home()), "", tell)) as session:
        folder = _read(task, again=True)
    sources = [source for source in folder.reader.sources.values() if source.path not in task.refused]
    tickets = [_ticket(found, task.files) for found in folder.jobs.values()]
    faults = [ticket.fault for ticket in tickets if ticket.fault]
    return JobsFound(
        tickets,
        damaged=[source.path for source in sources if source.problem],
        locked=any(fault.cause.startswith(CANNOT_READ) for fault in faults),
        parsed=[name.removeprefix("reading ") for name in session.ran],
        unused=tuple(unused_inputs(list(folder.reader.sources.values()))),
    )


def _run(task: RunJob, tell: Tell, explainer: ExplainProcess | None) -> JobDone | Unaffected | ExtrasDone:
    def announce(stage: str) -> None:
        if not unchanged(task.ticket.reads):
            raise InputChanged
        tell(stage)

    def waiting(compiling: bool) -> None:
        if compiling:
            report_compiling(announce)
        else:
            announce(EXPLAINING)

    aside = partial(explainer.begin, waiting=waiting) if explainer else None
    given_before = explainer.values_given if explainer else 0
    helpers = with_helpers if multiprocessing.parent_process() else None  # With no workers there is one process.
    with within(CacheSession(_store(cache_home()), str(task.ticket.outputs), announce, aside, helpers)) as session:
        found = _read(task.folder).jobs.get(task.ticket.outputs)
        if found is None or not isinstance(found.runnable, Job) or _fingerprint(found) != task.ticket.fingerprint:
            _FOLDERS.pop(task.folder.folder)  # Two workers read it differently, so this one starts again.
            raise InputChanged
        if task.extras:
            return _extras(found.runnable, task.ticket)
        tied_digest = _tied_digest(found.runnable, found.outputs)
        if tied_digest and tied_digest == task.published:
            return Unaffected(tied_digest)
        design, files = run_job(found.runnable, task.explain)
        _keep_for_extras(design, task.ticket)
        produced = _job_outputs(design, files, found.runnable.settings["overview.price_per_length"] or 0.0)
    if explainer and explainer.values_given > given_before:
        session.remarks.append("the explanation came from the second process")
    # A name with a space is that of reading a file, which the log has reported already.
    reused = [name for name in dict.fromkeys(session.reused) if name not in session.ran and " " not in name]
    produced = produced._replace(tied_digest=tied_digest)
    return JobDone(produced, "; ".join([f"reused {', '.join(reused) or 'nothing'}", *session.remarks]))


def _keep_for_extras(design: Design, ticket: JobTicket) -> None:
    if design.extras:
        _DESIGNS[ticket.fingerprint] = design
    for oldest in list(_DESIGNS)[:-_KEPT_DESIGNS]:
        del _DESIGNS[oldest]


def _extras(job: Job, ticket: JobTicket) -> ExtrasDone:
    design = _DESIGNS.pop(ticket.fingerprint, None) or run_job(job, may_explain=False)[0]
    files, failure = extras_of(design, job)
    return ExtrasDone(files, basis_of(design).pvis, _fault(failure) if failure else None)


def _job_outputs(design: Design, files: dict[str, bytes], price_per_length: float) -> JobOutputs:
    essence = digest((EDITION, replace(design, inputs=(), unused=(), left_out=())))
    return JobOutputs(files, essence, figures_of(design, files["result.json"], price_per_length), basis_of(design))


def _read(task: FindJobs, *, again: bool = False) -> _FolderInMemory:
    """Returns a folder's jobs, from memory if they were found for this same task and `again` is false."""
    folder = _FOLDERS[task.folder] = _FOLDERS.pop(task.folder, _FolderInMemory())
    if again or folder.task != task:
        _forget_oldest()
        folder.task, folder.jobs = None, {}
        folder.reader.refused = {path: fault.error for path, fault in task.refused.items()}
        jobs = find_jobs(task.files, folder.reader, task.others)
        if not unchanged(task.files):
            folder.reader.keep_only({path: s for path, s in task.files.items() if unchanged({path: s})})
            raise InputChanged
        folder.task, folder.jobs = task, {found.outputs: found for found in jobs}
    return folder


def _forget_oldest() -> None:
    kept_bytes = 0
    for count, (path, folder) in enumerate(list(_FOLDERS.items())[-2::-1]):
        kept_bytes += sum(stamp.size for stamp in folder.task.files.values()) if folder.task else 0
        if kept_bytes > _KEPT_BYTES or count >= _KEPT_FOLDERS:
            del _FOLDERS[path]


def _ticket(found: FoundJob, files: FileStamps) -> JobTicket:
    job = found.runnable
    paths = {one.path for road in job.roads for one in road.sources} if isinstance(job, Job) else {found.file}
    reads = {path: stamp for path, stamp in files.items() if path in paths or is_settings(path)}
    ticket = JobTicket(
        file=found.file,
        name=found.name,
        scenario=found.scenario,
        outputs=found.outputs,
        reads=reads,
        fingerprint=_fingerprint(found),
        plan_digest="",
        fault=None,
        time_limit=TIME_LIMIT,
        history=HISTORY,
        after=found.after,
    )
    if isinstance(job, InputError):
        return ticket._replace(fault=_fault(job))
    history = job.settings["jobs.history"]
    return ticket._replace(
        plan_digest=digest(job.alignment.plan),
        time_limit=sum(road.settings["jobs.time_limit"] or TIME_LIMIT for road in job.roads)
        * (PLAN_TIME_LIMITS if job.moves_plan else 1),
        history=HISTORY if history is None else history,
        extras=job.settings["outputs.extra"] or (),
    )


def _fingerprint(found: FoundJob) -> str:
    """Returns a digest of all that a job's outputs depend on.

    It includes the output folder's name, because two alignments in one file may have one name, but not one folder.
    """
    return digest(
        (
            EDITION,
            found.outputs.name,
            found.runnable.fingerprint if isinstance(found.runnable, Job) else str(found.runnable),
        )
    )


def _tied_digest(job: Job, outputs: Path) -> str:
    return digest((EDITION, outputs.name, tie_junctions(job).fingerprint)) if job.network else ""


def _fault(error: InputError) -> Fault:
    return Fault(error.cause, error.mend, error.place, error.file, in_settings=isinstance(error, SettingsError))


@cache
def _store(home: Path) -> CacheStore:
    return CacheStore(home / "stages")
