"""Kernels as parts of others, their reference counts, and compiling in several processes."""

import gc
import threading
import tracemalloc
import weakref
from typing import NamedTuple

import numpy as np
import pytest
from filelock import FileLock
from numba import typeof
from numba.core import event
from relations import problem_of

from gradeline.solver.api import explain, optimise
from gradeline.solver.compile_ahead import groups
from gradeline.solver.compiled import kernels, turns
from gradeline.solver.compiled.kernels import kernel, leaf


class Pair(NamedTuple):
    rows: np.ndarray
    weights: np.ndarray


@leaf
def first_of(row, factor):
    return factor * row[0]


@kernel
def borrowing(pair):
    rows, weights = pair
    return first_of(rows[1], 2) + first_of(Pair(rows, weights[1:]).weights, 3)


@kernel
def made(count):
    return np.ones(count)


@kernel
def using_what_another_made(count):
    total = 0.0
    for _ in range(100):
        total += first_of(made(count), 1)
    return total


@kernel
def second_row(pair):
    return pair.rows[1]


def doubled(value):
    return 2 * value


def test_a_part_is_translated_once_whatever_constants_it_is_given(monkeypatch):
    monkeypatch.setattr(kernels, "_CACHE", None)
    monkeypatch.setitem(globals(), "first_of", leaf(first_of.py_func))
    with event.install_recorder("numba:compile") as heard:
        assert kernel(borrowing.py_func)(Pair(np.eye(2) + 4, np.arange(3.0))) == 2 * 4 + 3 * 1
    started = [one.data["dispatcher"].py_func.__name__ for _, one in heard.buffer if one.is_start]
    assert started.count("first_of") == 1


def test_an_array_that_a_part_made_is_freed():
    using_what_another_made(1)
    tracemalloc.start()
    try:
        assert using_what_another_made(100_000) == 100
        left, most = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert left < 800_000 <= most


def test_a_view_that_is_returned_keeps_its_array_alive_and_one_that_is_borrowed_does_not():
    pair = Pair(np.eye(2), np.ones(2))
    alive, row = weakref.ref(pair.rows), second_row(pair)
    borrowing(pair)
    del pair
    gc.collect()
    assert alive() is not None
    assert row.tolist() == [0, 1]
    del row
    gc.collect()
    assert alive() is None


@pytest.fixture
def two_copies(tmp_path, monkeypatch):
    """One kernel as two processes would each have it, and the lock on its turn."""
    monkeypatch.setattr(kernels, "_CACHE", tmp_path)
    monkeypatch.setattr(turns, "_WAIT", 0.01)
    one, other = kernel(doubled), kernel(doubled)
    return one, other, FileLock(f"{one.stats.cache_path}/doubled.lock", thread_local=False)


def test_a_process_waits_for_another_that_is_compiling_and_then_loads_its_code(two_copies, tmp_path, monkeypatch):
    first, second, lock = two_copies
    monkeypatch.setattr(turns, "_MOST_WAITS", 100_000)
    assert first(2.0) == 4
    (index,) = tmp_path.glob("*/*.nbi")
    hidden = index.rename(tmp_path / "hidden")
    lock.acquire()
    finishing = threading.Timer(0.1, lambda: (hidden.rename(index), lock.release()))
    finishing.start()
    assert second(3.0) == 6
    finishing.join()
    assert (len(second.stats.cache_hits), len(second.stats.cache_misses)) == (1, 0)
    assert kernels.kernels_on_disk() == 1


def test_a_process_that_never_ends_its_turn_is_not_waited_for_for_ever(two_copies, monkeypatch):
    first, _, lock = two_copies
    monkeypatch.setattr(turns, "_MOST_WAITS", 3)
    with lock:
        assert first(2.0) == 4


def test_what_is_compiled_ahead_is_what_a_job_calls():
    problem = problem_of("railway", 0, length=1500)
    explain(problem, optimise(problem), checks=0)
    for function, *arguments in (call for group in groups() for call in group):
        assert tuple(map(typeof, arguments)) in function.signatures, function
