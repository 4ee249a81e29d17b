import pytest

from gradeline.daemon.cli import main
from gradeline.daemon.watch import settling
from gradeline.daemon.workers import worker

# With nothing compiled yet, the first process spends about a minute on the kernels that every job needs, starting with
# the descent. These tests give the second other work meanwhile: they compile other kernels, and then need almost none.
_MEANWHILE = (
    "tests/solver/windows/test_search.py",
    "tests/solver/bound/test_layout_paths.py",
    "tests/solver/bound/test_lattice.py",
    "tests/formats/read/",
    "tests/test_corpus.py",
    "tests/solver/earthwork/",
    "tests/solver/site/",
    "tests/daemon/job/placing/",
    "tests/daemon/job/ground/",
)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Work stealing starts each process on an equal share of the list, so _MEANWHILE goes where the second begins."""
    processes = getattr(config, "workerinput", {}).get("workercount", 1)
    if processes > 1:
        moved = [item for path in _MEANWHILE for item in items if item.nodeid.startswith(path)]
        others = [item for item in items if not item.nodeid.startswith(_MEANWHILE)]
        start = len(items) // processes
        items[:] = others[:start] + moved + others[start:]


def _own_homes(patch, folder):
    patch.setenv("GRADELINE_CACHE", str(folder / "cache"))
    patch.setenv("GRADELINE_STATE", str(folder / "state"))


@pytest.fixture(autouse=True, scope="session")
def _in_this_process(tmp_path_factory):
    """A command run in this process does its jobs here too, and does not wait for files to settle."""
    with pytest.MonkeyPatch.context() as patch:
        _own_homes(patch, tmp_path_factory.mktemp("home"))
        patch.setattr(worker, "usual_count", lambda: 0)
        patch.setattr(settling, "SETTLE_TIMES", settling.SettleTimes(0, 0, 0))
        yield


@pytest.fixture(autouse=True)
def home(tmp_path_factory):
    """Each test has a cache and a state folder of its own."""
    with pytest.MonkeyPatch.context() as patch:
        _own_homes(patch, folder := tmp_path_factory.mktemp("home"))
        yield folder


@pytest.fixture
def gradeline(capsys):
    """Runs a command in this process, and returns its exit status and all that it printed."""

    def command(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        assert "Gradeline itself failed" not in printed.out + printed.err
        return status, printed.out + printed.err

    return command
