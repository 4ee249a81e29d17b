"""Finds the jobs that have a history, for the history and recover commands."""

from pathlib import Path

from gradeline.daemon.cli.paths import UsageError
from gradeline.daemon.publish.history import history_of
from gradeline.daemon.workspace.disk import is_folder, names_in
from gradeline.daemon.workspace.layout import OUTPUTS, output_folder
from gradeline.daemon.workspace.scanning import scan_workspace
from gradeline.formats.text import first_few, same_name
from gradeline.formats.write.workspace.history import Entry

Histories = dict[str, tuple[Path, dict[Path, Entry]]]  # by "file/job": its output folder, and its entries

_MOST_NAMED = 10  # jobs in one message


def find_histories(root: Path, job: str | None) -> Histories:
    """Returns the history of each job that `job` names, or of all jobs, even those whose input was removed.

    A job is named by its folder, its file, or "file/folder".
    """
    scan, found = scan_workspace(root), Histories()
    for base in sorted({root, *(path.parent for path in (*scan.files, *scan.outputs) if path.is_relative_to(root))}):
        for records in (job for file in _folders_in(base / OUTPUTS) for job in _folders_in(file)):
            file = base / records.parent.name
            outputs = output_folder(file) / records.name
            if entries := history_of(outputs):
                found[f"{file.relative_to(root).as_posix()}/{records.name}"] = outputs, entries
    if job is None:
        return found
    wanted = job.replace("\\", "/")
    named = {n: own for n, own in found.items() if any(same_name(wanted, form) for form in (n, *n.rsplit("/", 1)))}
    if found and not named:
        raise UsageError(f'No job "{job}" has a history.', f"These have: {job_names(found)}.")
    return named


def _folders_in(folder: Path) -> list[Path]:
    return sorted(filter(is_folder, (folder / name for name in names_in(folder))))


def job_names(found: Histories) -> str:
    return first_few([f'"{name}"' for name in found], _MOST_NAMED)
