"""Times saves and the first run beside release 1: python tests/bench/against_release_1.py ITS_PYTHON [NAME ...]

ITS_PYTHON is that of an environment with commit 63d45f2 installed. Times are in seconds, by the wall clock. The railway
is rail-30km if GRADELINE_SHARED is set.
"""

import os
import statistics
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[1]))

from bench.saves import at_rest, cold_run, railway, timed_save

import daemons
from support import write

_SAVES = 11  # The first is not counted, since it only warms the processes up.
_VALLEY = "alignment.xml", "survey.xml", "boreholes.csv", "gradeline.toml"


@contextmanager
def _using(python, folder, **more):
    """Commands are run by this Python, with a cache and a state folder of their own."""
    homes = {"GRADELINE_CACHE": str(folder / "cache"), "GRADELINE_STATE": str(folder / "state")}
    command = [python, "-P", *daemons.COMMAND[-2:]]
    with mock.patch.object(daemons, "COMMAND", command), mock.patch.dict(os.environ, homes | more):
        yield


def _saves(pythons, folder, files, name, texts):
    """Gives each save to one daemon and then to the other, so that both meet the same machine."""
    times = [[] for _ in pythons]
    homes = [(python, folder / str(k)) for k, python in enumerate(pythons)]

    def stop(python, home):
        with _using(python, home):
            daemons.command("stop", home / "job")

    with ExitStack() as stack:
        for python, home in homes:
            with _using(python, home):
                stack.callback(stop, python, home)
                assert daemons.command("start", write(home / "job", files)).returncode == 0
                at_rest(home / "job")
        for text in texts:
            for (python, home), seconds in zip(homes, times, strict=True):
                with _using(python, home):
                    seconds.append(timed_save(home / "job", name, text)[1])
    return [statistics.median(seconds[1:]) for seconds in times]


def survey_save(pythons, folder):
    """From a 500 m edit of the railway's survey to result.json, which is written last. Goal: 0.6."""
    files, saves = railway(_SAVES)
    return _saves(pythons, folder, files, "survey.xml", saves)


def settings_save(pythons, folder):
    """From a new ruling grade to result.json, on release 1's own Valley line. Goal: 1."""
    with _using(pythons[0], folder):
        assert daemons.command("init", "--sample", folder / "sample").returncode == 0
    files = {name: (folder / "sample" / name).read_text(encoding="utf-8") for name in _VALLEY}
    saves = [files["gradeline.toml"].replace('"15‰"', f'"{15.1 + k / 10:.1f}‰"', 1) for k in range(_SAVES)]
    return _saves(pythons, folder, files, "gradeline.toml", saves)


def first_run(pythons, folder):
    """`gradeline run` on the railway, with nothing compiled. Goal: 0.5."""
    files, times = railway(1)[0], []
    for k, python in enumerate(pythons):
        with _using(python, folder / str(k), NUMBA_CACHE_DIR=str(folder / str(k) / "compiled")):
            times.append(cold_run(write(folder / str(k) / "job", files)))
    return times


MEASURES = {one.__name__: one for one in (survey_save, settings_save, first_run)}

if __name__ == "__main__":
    for name in sys.argv[2:] or MEASURES:
        with tempfile.TemporaryDirectory() as scratch:
            old, new = MEASURES[name]((sys.argv[1], sys.executable), Path(scratch).resolve())
        print(f"{name}: {new:.2f} s against {old:.2f} s, or {new / old:.2f} times", flush=True)
