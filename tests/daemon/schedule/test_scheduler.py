"""Which jobs run after a save, and which results are dropped."""

import os
import shutil
import time
from pathlib import Path

import pytest

from daemons import outputs_in, scheduler_on, settle, step_until
from gradeline.daemon.watch.settling import SettleTimes
from gradeline.daemon.workers import worker_main
from gradeline.daemon.workspace.scanning import scan_workspace
from support import SETTINGS, landxml, result, rolling, small_job, straight, surface, table, write


def test_only_jobs_whose_inputs_changed_run_again_newest_first(tmp_path):
    outputs = small_job(tmp_path)
    with scheduler_on(tmp_path) as scheduler:
        assert settle(scheduler) == ["Line"]
        write(tmp_path, {"ground.csv": table(), "notes.txt": "Site visit 3", "photo.tif.txt": b"\0\1\2"})
        assert settle(scheduler) == ["ground"]
        write(tmp_path, {"ground.csv": table()})
        assert settle(scheduler) == []
        (outputs / "profile.dxf").unlink()
        assert settle(scheduler) == ["Line"]
        for order in ("abc", "cab"):
            for name in order:
                write(tmp_path, {f"{name}.csv": table(ord(name) + ord(order[0]), 600)})
                scheduler.settling.see(scan_workspace(tmp_path).files, time.monotonic())
            assert settle(scheduler) == list(reversed(order))


def test_an_edit_that_keeps_size_and_time_is_found_once_doubted(tmp_path, monkeypatch):
    """As on Windows, where nothing in the stamp changes."""
    outputs, stat = small_job(tmp_path), Path.stat

    def frozen(path, **more):
        found = stat(path, **more)
        return os.stat_result(tuple(found), {"st_mtime_ns": 1, "st_ctime_ns": 1}) if path.name == "line.xml" else found

    monkeypatch.setattr(Path, "stat", frozen)
    with scheduler_on(tmp_path) as scheduler:
        settle(scheduler)
        first = result(outputs)
        write(tmp_path, {"line.xml": landxml(straight(north=9))})
        assert settle(scheduler) == []
        scheduler.scanner.ask([tmp_path / "line.xml"])
        assert settle(scheduler) == ["Line"]
    assert result(outputs)["pvis"][0]["elevation"] == pytest.approx(first["pvis"][0]["elevation"] + 9 / 20, abs=0.01)


def test_a_save_during_a_job_supersedes_it(tmp_path, monkeypatch):
    outputs, run_job, lengths = small_job(tmp_path), worker_main.run_job, []

    def saved_meanwhile(log_note, *more):
        made = run_job(log_note, *more)
        lengths.append((log_note.alignment.end, (outputs / "result.json").exists()))
        if len(lengths) == 1:
            write(tmp_path, {"line.xml": landxml(straight(length=900))})
        return made

    monkeypatch.setattr(worker_main, "run_job", saved_meanwhile)
    with scheduler_on(tmp_path) as scheduler:
        assert settle(scheduler) == ["Line"]
    assert lengths == [(1000, False), (900, False)]


def test_an_old_result_does_not_replace_one_that_another_process_wrote(tmp_path, monkeypatch):
    """The newer one comes from a settings file that the older job never saw."""
    outputs, run_job, written = small_job(tmp_path / "job"), worker_main.run_job, []
    (tmp_path / "job/gradeline.toml").rename(tmp_path / "gradeline.toml")

    def overtaken(log_note, *more):
        made = run_job(log_note, *more)
        monkeypatch.setattr(worker_main, "run_job", run_job)
        write(tmp_path, {"job/gradeline.toml": '[limits]\nmax_grade = "0%"'})
        with scheduler_on(tmp_path) as other:
            settle(other)
        written.append((outputs / "result.json").stat())
        return made

    monkeypatch.setattr(worker_main, "run_job", overtaken)
    with scheduler_on(tmp_path) as scheduler:
        scheduler.scanner.due = lambda wanted, due=scheduler.scanner.due: (
            due(wanted) if not written else due(float("inf"))
        )
        settle(scheduler)
    assert len(result(outputs)["pvis"]) == 2
    assert (outputs / "result.json").stat().st_ctime_ns == written[0].st_ctime_ns


def test_half_a_file_is_waited_for_and_not_reported(tmp_path):
    outputs = small_job(tmp_path)
    with scheduler_on(tmp_path, settle_times=SettleTimes(0, 0, 0)) as scheduler:
        settle(scheduler)
        scheduler.settling.settle_times, whole = (
            SettleTimes(0, 0, 1000),
            landxml(surface(lambda x, y: rolling(x, y) + 1)),
        )
        write(tmp_path, {"survey.xml": whole[:2000]})
        scheduler.scanner.ask()
        step_until(scheduler, lambda: scheduler.folders[tmp_path].found is None)
        assert [row.state for row in scheduler.status().jobs] == ["waiting"]
        assert not (outputs / "PROBLEM.txt").exists()
        write(tmp_path, {"survey.xml": whole})
        assert settle(scheduler) == ["Line"]


def test_a_log_that_never_rests_holds_up_no_job_but_a_survey_does(tmp_path):
    outputs = small_job(write(tmp_path, {"log.txt": "Day 1"}))
    with scheduler_on(tmp_path) as scheduler:
        settle(scheduler)
        scheduler.settling.is_open = lambda path: path.name in ("log.txt", "new.xml")
        scheduler.settling.settle_times = SettleTimes(0, 0, 0, 1000)
        write(tmp_path, {"log.txt": "Day 1, day 2", "line.xml": landxml(straight(length=900))})
        assert settle(scheduler) == ["Line"]
        assert "log.txt keeps changing" in scheduler.event_log.events[0][1]
        write(tmp_path, {"new.xml": "<Land", "line.xml": landxml(straight(length=800))})
        scheduler.scanner.ask()
        step_until(scheduler, lambda: scheduler.folders[tmp_path].being_saved == [tmp_path / "new.xml"])
        assert (scheduler.idle, result(outputs)["pvis"][-1]["station"]) == (False, 900)


def test_a_folder_that_goes_is_not_made_again_and_is_taken_up_when_back(tmp_path):
    root = tmp_path / "job"
    small_job(root)
    with scheduler_on(root) as scheduler:
        settle(scheduler)
        before = outputs_in(root)
        shutil.move(root, tmp_path / "away")
        assert (settle(scheduler), scheduler.jobs, root.exists()) == ([], [], False)
        root.mkdir()  # as an unmounted drive looks
        assert (settle(scheduler), list(root.iterdir())) == ([], [])
        root.rmdir()
        shutil.move(tmp_path / "away", root)
        assert (settle(scheduler), outputs_in(root)) == (["Line"], before)
        write(root, {"gradeline.toml": SETTINGS.replace("1.5%", "0%")})
        settle(scheduler)
        assert outputs_in(root) != before


def test_a_job_is_not_shown_as_ok_while_a_new_settings_file_waits_to_be_read(tmp_path):
    write(tmp_path, {"a/near.csv": table(1, 600), "b/far.csv": table(2, 600)})
    with scheduler_on(tmp_path) as scheduler:
        settle(scheduler)
        write(tmp_path, {"a/gradeline.toml": "[section]\nwidth = 30\n"})
        scheduler.scanner.ask()
        step_until(scheduler, lambda: scheduler.pool.tasks)
        assert {job.alignment: job.state for job in scheduler.status().jobs} == {"near": "waiting", "far": "ok"}
        assert settle(scheduler) == ["near"]
        assert [job.state for job in scheduler.status().jobs] == ["ok", "ok"]
