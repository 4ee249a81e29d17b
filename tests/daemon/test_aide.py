"""The aide gives what the worker would have, whatever becomes of it."""

import multiprocessing
import os

import numpy as np
import pytest

from daemons import daemon, status, until
from gradeline.daemon.work.aide import Aide
from gradeline.daemon.work.tasks import Changed
from support import SETTINGS, small_job


@pytest.fixture
def aide():
    others = set(multiprocessing.active_children())
    made = Aide()
    (process,) = set(multiprocessing.active_children()) - others
    yield made, process
    process.kill()
    process.join()


def give_up(_):
    raise Changed


def test_it_answers_until_it_dies_and_then_the_worker_does(aide):
    aide, process = aide

    def call(function, *arguments):
        return aide.begin(function, arguments, lambda _: None)()

    assert call(os.getpid) == process.pid
    assert call(np.cumsum, np.arange(300_000.0))[-1] == 299_999 * 150_000
    with pytest.raises(ValueError, match="nonsense"):
        call(float, "nonsense")
    assert call(os.getpid) == process.pid
    waiting = aide.begin(os.getpid, (), lambda _: None)
    process.kill()
    process.join()
    assert waiting() in (process.pid, os.getpid())
    assert call(os.getpid) == os.getpid()


def test_the_answer_to_a_job_that_was_given_up_goes_to_no_other(aide):
    aide, process = aide
    with pytest.raises(Changed):
        aide.begin(abs, (-1,), give_up)()  # It is still loading.
    assert aide.begin(abs, (-2,), give_up)() == 2
    until(lambda: aide.begin(os.getpid, (), lambda _: None)() == process.pid)
    assert aide.begin(abs, (-3,), lambda _: None)() == 3


def test_a_daemon_with_one_writes_what_a_run_does(tmp_path, gradeline, monkeypatch):
    settings = SETTINGS + "[prices]\ncut_to_fill = 6\nborrow = 9\nwaste = 5\n"
    alone, aided = (small_job(tmp_path / name, settings) for name in ("alone", "aided"))
    assert gradeline("run", tmp_path / "alone")[0] == 0
    monkeypatch.setenv("GRADELINE_CACHE", str(tmp_path / "cache"))
    with daemon(tmp_path / "aided", "--workers", 2):
        until(lambda: [job["state"] for job in status(tmp_path / "aided")["jobs"]] == ["ok"])
    assert {f.name: f.read_bytes() for f in alone.iterdir()} == {f.name: f.read_bytes() for f in aided.iterdir()}
