"""One bad folder or name stops nothing else, and nothing stale looks current."""

import ctypes
import json
import os
import shutil
import stat
import sys
from pathlib import Path

import pytest

from daemons import command, daemon, make_link, outputs_in, scheduler_on, settle, unprivileged, until
from gradeline.daemon.schedule import outcomes
from gradeline.daemon.workspace import disk, scanning
from gradeline.daemon.workspace.scanning import scan_workspace
from gradeline.daemon.workspace.user_folders import state_home
from support import SETTINGS, landxml, result, small_job, straight, table, write

FLAT = SETTINGS.replace("1.5%", "0%")
PRICED = SETTINGS + "[prices]\ncut_to_fill = 6\nborrow = 9\nwaste = 5\n"


def states(printed):
    return {job["file"]: job["state"] for job in json.loads(printed)["jobs"]}


def overview(root):
    return (root / "gradeline-overview.html").read_text(encoding="utf-8")


def cost_of(outputs):
    return f"{result(outputs)['cost']['total']:,.0f}"


@pytest.mark.slow
@pytest.mark.platform
def test_a_daemon_goes_on_beside_folders_that_it_may_not_enter(tmp_path):
    before, outputs = unprivileged(), small_job(tmp_path)
    write(tmp_path, {"listed/a.csv": table(1, 600), "listed/deeper/b.csv": table(2, 600), "shut/c.csv": table(3, 600)})

    def shows(wanted):
        return until(
            lambda: states((seen := command("status", tmp_path, "--json", before=before)).stdout) == wanted and seen
        )

    every = dict.fromkeys(("line.xml", "listed/a.csv", "listed/deeper/b.csv", "shut/c.csv"), "ok")
    with daemon(tmp_path, "--workers", 1, before=before):
        shows(every)
        try:
            (tmp_path / "listed").chmod(0o644)
            (tmp_path / "shut").chmod(0)
            write(tmp_path, {"line.xml": landxml(straight(length=900))})
            until(lambda: result(outputs)["pvis"][-1]["station"] == 900)
            seen = shows(dict.fromkeys(every, "failed") | {"line.xml": "ok"})
            assert (seen.returncode, "The folder cannot be read (Permission denied)" in seen.stdout) == (1, True)
            until(lambda: "The folder cannot be read" in overview(tmp_path))
        finally:
            for name in ("listed", "shut"):
                (tmp_path / name).chmod(0o755)
        assert shows(every).returncode == 0
    assert not list(tmp_path.rglob("REMOVED.txt"))
    assert "itself failed" not in (state_home(tmp_path) / "gradeline.log").read_text()


def test_the_jobs_of_an_unreadable_folder_fail_until_it_is_ignored(tmp_path, gradeline, monkeypatch):
    write(tmp_path, {"gradeline.toml": SETTINGS, "a.csv": table(1, 600), "old/b.csv": table(2, 600), "private/x": ""})
    gradeline("run", tmp_path)
    listing = scanning._listing

    def refusing(folder):
        if folder.name in ("old", "private"):
            raise PermissionError(13, "Access is denied")
        return listing(folder)

    monkeypatch.setattr(scanning, "_listing", refusing)
    for _ in range(2):
        code, printed = gradeline("status", tmp_path, "--json")
        assert (code, states(printed)) == (1, {"a.csv": "ok", "old/b.csv": "failed", "private": "failed"})
        code, printed = gradeline("run", tmp_path)
        assert (code, "old: The folder cannot be read" in printed, "1 ok, 2 failed" in printed) == (1, True, True)
    write(tmp_path, {"gradeline.toml": SETTINGS + '[files]\nignore = ["old", "private"]\n'})
    assert (gradeline("run", tmp_path)[0], gradeline("status", tmp_path)[0]) == (0, 0)


def test_a_name_too_long_for_its_output_folder_fails_alone(tmp_path, gradeline):
    root = disk.long_form(tmp_path)
    write(root, {"gradeline.toml": SETTINGS, "a.csv": table(1, 600), "x" * 244 + ".csv": table(2, 600)})
    write(root, {"y" * 244 + ".xml": landxml("")[:-9]})
    for words in (["run"], ["status"]):
        code, printed = gradeline(*words, tmp_path)
        assert (code, "Give the file a shorter name" in " ".join(printed.split())) == (1, True)
    assert result(tmp_path / "a.csv.gradeline/a")["pvis"]
    assert gradeline("history", tmp_path)[0] == 0


def test_a_fault_of_our_own_in_publishing_one_job_stops_no_other(tmp_path, monkeypatch):
    write(tmp_path, {"gradeline.toml": SETTINGS, "a.csv": table(1, 600), "b.csv": table(2, 600)})
    publish = outcomes.publish
    monkeypatch.setattr(
        outcomes, "publish", lambda ticket, *more: publish(ticket, *more) if ticket.name == "a" else 1 / 0
    )
    with scheduler_on(tmp_path) as scheduler:
        assert settle(scheduler) == ["a"]
        assert scheduler.status().exit_status == 1
    assert "Gradeline itself failed" in (tmp_path / "b.csv.gradeline/b/PROBLEM.txt").read_text()


def test_long_paths_work_and_are_shown_as_they_are_written(tmp_path, gradeline):
    deep = tmp_path.joinpath(*["A folder with a long name " + "x" * 60] * 4)
    outputs = small_job(disk.long_form(deep))
    for words in (["run", deep], ["status", deep], ["inspect", deep / "line.xml"], ["recover", 1, deep]):
        code, printed = gradeline(*words)
        assert (code, "\\\\?\\" in printed) == (0, False)
    assert result(outputs / "recovered 1")["pvis"]


@pytest.mark.skipif(os.name != "nt", reason="only Windows has a long form")
@pytest.mark.parametrize(
    ("usual", "long"), [(r"C:\Jobs\A1", r"\\?\C:\Jobs\A1"), (r"\\server\jobs\A1", r"\\?\UNC\server\jobs\A1")]
)
def test_the_long_form_names_the_same_workspace(usual, long):
    assert (str(disk.long_form(Path(usual, "x", ".."))), disk.usual_form(Path(long))) == (long, usual)
    assert state_home(Path(usual)) == state_home(Path(long))


def test_another_letter_case_is_the_same_workspace_where_the_disk_says_so(tmp_path, monkeypatch):
    (tmp_path / "Job").mkdir()
    if not (tmp_path / "JOB").exists():
        (tmp_path / "JOB").mkdir()
        assert state_home(disk.real_path(tmp_path / "JOB")) != state_home(disk.real_path(tmp_path / "Job"))
        (tmp_path / "JOB").rmdir()
        real = Path.stat  # From here on, the disk answers as that of a Mac does.
        monkeypatch.setattr(Path, "stat", lambda path, **more: real(Path(str(path).replace("JOB", "Job")), **more))
    assert state_home(disk.real_path(tmp_path / "JOB")) == state_home(disk.real_path(tmp_path / "Job"))


@pytest.mark.skipif(sys.platform not in ("win32", "darwin"), reason="Linux has no hidden attribute")
def test_a_folder_hidden_by_its_attribute_is_skipped(tmp_path):
    write(tmp_path, {"seen/a.csv": "x", "AppData/b.csv": "x"})
    if sys.platform == "win32":
        assert ctypes.windll.kernel32.SetFileAttributesW(str(tmp_path / "AppData"), stat.FILE_ATTRIBUTE_HIDDEN)
    else:
        os.chflags(tmp_path / "AppData", stat.UF_HIDDEN)
    assert list(scan_workspace(tmp_path).files) == [tmp_path / "seen/a.csv"]


def test_a_workspace_that_vanishes_or_is_left_empty_fails_its_jobs(tmp_path):
    small_job(root := tmp_path / "job")
    with scheduler_on(root) as scheduler:
        settle(scheduler)
        shutil.move(root, tmp_path / "away")
        for cause in ("cannot be reached", "is empty"):
            settle(scheduler)
            (row,) = scheduler.status().jobs
            assert (row.name, row.state, cause in str(row.fault)) == ("Line", "failed", True)
            root.mkdir(exist_ok=True)
        root.rmdir()
        shutil.move(tmp_path / "away", root)
        assert (settle(scheduler), scheduler.status().exit_status) == (["Line"], 0)


@pytest.mark.slow
@pytest.mark.platform
def test_status_and_stop_find_a_daemon_by_a_name_that_no_longer_leads_anywhere(tmp_path):
    """As a mapped drive does not, once its server has gone."""
    write(tmp_path, {"server/job/a.csv": table(1, 600)})
    make_link(drive := tmp_path / "drive", tmp_path / "server")
    with daemon(drive / "job", "--workers", 1):
        until(lambda: states(command("status", drive / "job", "--json").stdout) == {"a.csv": "ok"})
        drive.unlink()
        (tmp_path / "server").rename(tmp_path / "away")
        seen = command("status", drive / "job", "--json")
        assert (seen.returncode, states(seen.stdout)) == (1, {"a.csv": "failed"})
        assert command("stop", drive / "job").stdout.startswith("Stopped watching")


@pytest.mark.parametrize("words", ["run", "status", "stop", "start", "history", "autostart", "init", "inspect"])
def test_a_share_that_cannot_be_reached_gives_a_plain_message(tmp_path, gradeline, monkeypatch, words):
    def unreachable(call):
        def refusing(path, *rest, **more):
            if "share" in Path(str(path)).parts:
                raise OSError(112, "Host is down")
            return call(path, *rest, **more)

        return refusing

    for name in ("stat", "lstat", "scandir", "listdir", "mkdir"):
        monkeypatch.setattr(os, name, unreachable(getattr(os, name)))
    code, printed = gradeline(words, tmp_path / "share/job.xml")
    assert (code > 0, "cannot be" in printed) == (True, True)


def test_on_a_full_disk_no_old_cost_passes_for_the_present_one(tmp_path, gradeline, monkeypatch):
    outputs = small_job(tmp_path, PRICED)
    gradeline("run", tmp_path)
    old = cost_of(outputs)
    assert old in overview(tmp_path)

    def full(_):
        raise OSError(28, "No space left on device")

    write(tmp_path, {"gradeline.toml": PRICED.replace("1.5%", "0%")})
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert gradeline("run", tmp_path)[0] == 1
    assert (old in overview(tmp_path), "out of date" in overview(tmp_path)) == (False, True)
    assert "Make room" in (outputs / "PROBLEM.txt").read_text()
    code, printed = gradeline("status", tmp_path, "--json")
    assert (code, "overview" in json.loads(printed)["problems"][0]) == (1, True)
    assert gradeline("run", tmp_path)[0] == 0
    assert cost_of(outputs) in overview(tmp_path)
    assert not list(tmp_path.rglob("*(e*"))


@pytest.mark.slow
@pytest.mark.platform
def test_in_a_read_only_folder_the_overview_is_withdrawn_or_else_named_as_stale(tmp_path, gradeline):
    before, outputs = unprivileged(), small_job(tmp_path, PRICED)
    gradeline("run", tmp_path)
    old, page = cost_of(outputs), tmp_path / "gradeline-overview.html"
    write(tmp_path, {"gradeline.toml": PRICED.replace("1.5%", "0%")})
    folders = [tmp_path, *filter(Path.is_dir, tmp_path.rglob("*"))]
    try:
        for path in (*folders, page):
            path.chmod(0o555)
        ended = command("run", tmp_path, "--workers", 0, before=before)
        assert (ended.returncode, "do not use its figures" in ended.stdout) == (1, True)
        page.chmod(0o644)
        command("run", tmp_path, "--workers", 0, before=before)
        assert (old in overview(tmp_path), "out of date" in overview(tmp_path)) == (False, True)
    finally:
        for path in folders:
            path.chmod(0o755)


def test_a_project_copied_without_its_records_keeps_only_what_was_edited(tmp_path, gradeline):
    small_job(tmp_path / "office")
    gradeline("run", tmp_path / "office")
    for name, edited in (("clean", ""), ("workbook", "quantities.xlsx"), ("report", "report.html")):
        root = Path(shutil.copytree(tmp_path / "office", tmp_path / name, ignore=shutil.ignore_patterns(".*")))
        if edited:
            with (root / "line.xml.gradeline/Line" / edited).open("ab") as file:
                file.write(b"my note")
        assert gradeline("run", write(root, {"gradeline.toml": FLAT}))[0] == 0
        assert [path.name.partition(" 2")[0] for path in root.rglob("*(*")] == [f"{Path(edited).stem} (edited"] * bool(
            edited
        )


def test_files_that_nothing_vouches_for_are_kept_but_not_called_edited(tmp_path, gradeline):
    outputs = small_job(tmp_path)
    write(outputs, {"stations.csv": "from somewhere"})
    assert "has no record" in gradeline("run", tmp_path)[1]
    assert [path.read_text() for path in outputs.glob("stations (earlier *")] == ["from somewhere"]


def test_ignore_leaves_out_names_at_any_depth_and_paths_from_its_own_folder(tmp_path):
    ignored = ["SUPERSEDED/a.xml", "b/Superseded/c/a.xml", "b/route_OLD.xml", "b/issued/a.xml", "own/draft 1.csv"]
    inputs = ["a.xml", "Superseded not/a.xml", "c/b/issued/a.xml", "draft 1.csv", "own/Superseded/a.xml"]
    settings = {
        "gradeline.toml": '[Files]\nIgnore = ["Superseded/", "*_old.*", \'b\\issued\']'.encode("utf-16"),
        "c/gradeline.toml": "step = 10",
        "own/gradeline.toml": 'step = = 10\n[files]\nignore = [\n"draft*", "*.toml"]',
    }
    write(tmp_path, dict.fromkeys(ignored + inputs, "x") | settings)
    assert set(scan_workspace(tmp_path).files) == {tmp_path / name for name in (*inputs, *settings)}
    assert set(scan_workspace(tmp_path / "b").files) == {tmp_path / "gradeline.toml"}
    assert tmp_path / "SUPERSEDED/a.xml" in scan_workspace(tmp_path / "SUPERSEDED").files


def test_a_superseded_route_leaves_the_overview_when_the_starters_suggestion_is_taken(tmp_path, gradeline):
    write(tmp_path, {"a.csv": table(1, 600), "Superseded/first route.csv": table(2, 600)})
    gradeline("init", tmp_path)
    gradeline("run", tmp_path)
    archive = outputs_in(tmp_path / "Superseded")
    assert "first route" in overview(tmp_path)
    starter = (tmp_path / "gradeline.toml").read_text(encoding="utf-8")
    assert gradeline("run", write(tmp_path, {"gradeline.toml": starter.replace("# ignore", "ignore")}))[0] == 0
    assert ("first route" in overview(tmp_path), outputs_in(tmp_path / "Superseded")) == (False, archive)


def test_copied_reports_hide_no_input_of_the_same_name_as_an_output(tmp_path):
    inputs = ["plan.dxf", "stations.csv", "profile.xml", "survey.xml"]
    write(tmp_path, dict.fromkeys([*inputs, "result.json", "report.html"], "x"))
    assert set(scan_workspace(tmp_path).files) == {tmp_path / name for name in inputs}


def test_ignore_for_one_alignment_is_refused(tmp_path, gradeline):
    small_job(tmp_path, SETTINGS + '[alignment."Line".files]\nignore = ["old"]\n')
    code, printed = gradeline("run", tmp_path)
    assert (code, "line 9: files.ignore cannot be set for one alignment alone" in printed) == (2, True)
