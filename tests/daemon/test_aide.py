"""The aide gives what the worker would have, whatever becomes of it."""

import os
import time

import numpy as np
import psutil
import pytest

from daemons import daemon, status, until
from gradeline.daemon.work.aide import Aide
from gradeline.daemon.work.tasks import Changed
from support import SETTINGS, small_job


@pytest.fixture
def aide():
    made = Aide()
    yield made
    made.dismiss()


def call(aide, function, *arguments):
    return aide.begin(function, arguments, lambda _: None)()


def loaded(aide):
    """Its process."""
    return psutil.Process(until(lambda: (pid := call(aide, os.getpid)) != os.getpid() and pid))


def give_up(_):
    raise Changed


def test_the_worker_does_the_work_until_it_is_there_and_when_it_dies(aide):
    assert call(aide, os.getpid) == os.getpid()
    first = loaded(aide)
    assert call(aide, np.cumsum, np.arange(300_000.0))[-1] == 299_999 * 150_000
    with pytest.raises(ValueError, match="nonsense"):
        call(aide, float, "nonsense")
    assert call(aide, os.getpid) == first.pid
    first.suspend()
    waiting = aide.begin(os.getpid, (), lambda _: None)
    first.kill()
    assert waiting() == os.getpid()
    assert loaded(aide) != first


def test_the_work_of_a_job_that_was_given_up_is_stopped_or_dropped(aide):
    first = loaded(aide)
    with pytest.raises(Changed):
        aide.begin(time.sleep, (1000,), give_up)()
    assert call(aide, abs, -2) == 2
    assert not first.is_running()
    second = loaded(aide)
    aide.begin(abs, (-3,), give_up)
    until(aide._pipe.poll)
    assert (call(aide, abs, -4), call(aide, os.getpid)) == (4, second.pid)


def test_a_daemon_with_one_writes_what_a_run_does(tmp_path, gradeline, monkeypatch):
    settings = SETTINGS + "[prices]\ncut_to_fill = 6\nborrow = 9\nwaste = 5\n"
    alone, aided = small_job(tmp_path / "alone", settings), small_job(tmp_path / "aided")
    assert gradeline("run", tmp_path / "alone")[0] == 0
    monkeypatch.setenv("GRADELINE_CACHE", str(tmp_path / "cache"))
    with daemon(tmp_path / "aided", "--workers", 2) as pid:
        until((aided / "result.json").exists)
        assert any(worker.children() for worker in psutil.Process(pid).children())
        small_job(tmp_path / "aided", settings)  # By now it has loaded.
        until(lambda: status(tmp_path / "aided")["jobs"][0]["cost"])
    assert {f.name: f.read_bytes() for f in alone.iterdir()} == {f.name: f.read_bytes() for f in aided.iterdir()}
