"""The log files, and what is said during a long job."""

from types import SimpleNamespace

from gradeline.daemon.status import event_log


def test_logs_rotate(tmp_path, monkeypatch):
    monkeypatch.setattr(event_log, "LOG_BYTES", 1000)
    log = event_log.EventLog(None, tmp_path)
    for k in range(500):
        log.say(f"100%s of event {k}")
    log.close()
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1000 * (event_log.OLD_LOGS + 1)
    assert (tmp_path / event_log.LOG).read_text().endswith("100%s of event 499\n")


def test_only_a_long_silence_is_broken_and_by_the_running_jobs(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now, time=lambda: clock.now)
    monkeypatch.setattr(event_log, "time", clock)
    jobs = [SimpleNamespace(title=f"the {state} one", state=state) for state in ("ok", "running", "waiting")]
    log = event_log.EventLog(None)
    for clock.now in range(45):
        if clock.now == 20:
            log.say("read a.xml")
        log.break_silence(lambda: SimpleNamespace(jobs=jobs))
    working = "still working on the running one"
    assert list(log.events) == [(15, working), (20, "read a.xml"), (35, working)]


def test_compiling_shows_its_progress_now_and_then(monkeypatch):
    log = event_log.EventLog(None)
    for now, ready in ((0, 0), (1, 2), (5, 7), (10, 7), (11, 8), (20, 40)):
        monkeypatch.setattr(event_log.time, "monotonic", lambda now=now: now)
        log.compiling(ready)
    first, *counts = (text for _, text in log.events)
    assert first.startswith("First run: compiling")
    assert counts == ["compiled 7 parts of about 35", "compiled 8 parts of about 35", "compiled 40 parts"]


def test_compiling_a_little_more_is_not_called_a_first_run():
    log = event_log.EventLog(None)
    log.compiling(36)
    assert "First run" not in log.events[0][1]
