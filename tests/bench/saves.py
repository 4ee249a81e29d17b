"""Times a save against a run from nothing.

Each function makes its own workload and cache, and returns its figures. Times are in seconds, by the wall clock.
"""

import os
import re
import statistics
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

from daemons import command, daemon, numerical_imports, status, until
from gradeline.daemon.status.event_log import LOG
from gradeline.daemon.workspace.disk import real_path
from gradeline.daemon.workspace.user_folders import state_home
from support import SAMPLE, hills, landxml, small_job, straight, write

RAIL = """standard = "none"
[limits]
max_grade = "1.2%"
max_grade_change = "0.8%"
min_element_length = 250
min_crest_radius = 10000
min_sag_radius = 10000
[section]
ditch_width = 1.7
[prices]
cut_to_fill = 6
borrow = 9
waste = 5
"""


@contextmanager
def scratch():
    """A folder for workspaces, with a cache and a state folder that are not the user's. The kernels are compiled."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        with mock.patch.dict(os.environ, GRADELINE_CACHE=str(folder / "cache"), GRADELINE_STATE=str(folder / "state")):
            small_job(folder / "first", RAIL)
            cold_run(folder / "first")
            yield folder


def cold_run(root, *words):
    """Returns the seconds that the whole `run` command takes with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        ended = command("run", root, *words, env=os.environ | {"GRADELINE_CACHE": cache})
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return time.perf_counter() - began


def survey(length, width, cell, bump_at=None):
    """Rolling ground along a northing of 0. A bump is 500 m long and a metre high."""
    east, north = np.arange(-cell, length + 2 * cell, cell), np.arange(-width / 2, width / 2 + 1, cell)
    levels = hills(1, east, 12)[:, None] + hills(2, north, 3) - 100
    if bump_at is not None:
        levels += np.maximum(1 - np.abs(east - bump_at) / 250, 0)[:, None]
    n, rows = len(north), np.column_stack((np.tile(north, len(east)), np.repeat(east, len(north)), levels.ravel()))
    points = "".join(f'<P id="{k}">{y:.3f} {x:.3f} {z:.3f}</P>\n' for k, (y, x, z) in enumerate(rows.tolist(), 1))
    corners = (k for k in range(1, len(rows) - n) if k % n)
    faces = "".join(f"<F>{k} {k + n} {k + 1}</F>\n<F>{k + 1} {k + n} {k + n + 1}</F>\n" for k in corners)
    definition = f'<Definition surfType="TIN"><Pnts>\n{points}</Pnts><Faces>\n{faces}</Faces></Definition>'
    return landxml(f'<Surfaces><Surface name="Ground">{definition}</Surface></Surfaces>')


def at_rest(root):
    def rested():
        found = status(root)
        return found["jobs"] and not found["unread"] and all(job["state"] == "ok" for job in found["jobs"])

    until(rested, 1800, 0.5)


def timed_save(root, name, text):
    """Saves a file by rename, and returns the seconds until profile.dxf is new, and until result.json is."""
    (outputs,) = (*root.glob("line.xml.gradeline/*"), *root.glob("alignment.xml.gradeline/*"))
    files = [outputs / output for output in ("profile.dxf", "result.json")]
    before = [file.stat().st_mtime_ns for file in files]
    write(root, {"save.tmp": text})
    began = time.perf_counter()
    (root / "save.tmp").replace(root / name)
    times = []
    for file, old in zip(files, before, strict=True):
        until(lambda file=file, old=old: file.stat().st_mtime_ns != old, pause=0.005)
        times.append(time.perf_counter() - began)
    at_rest(root)
    return times


def _saves_against_cold(files, name, saves, colds):
    with scratch() as folder:
        cold = statistics.median(cold_run(write(folder / f"cold{k}", files)) for k in range(colds))
        with daemon(root := write(folder / "job", files)):
            at_rest(root)
            drawing, result = np.median([timed_save(root, name, text) for text in saves], axis=0).tolist()
    return {"cold_run": cold, "to_profile_dxf": drawing, "to_result_json": result, "ratio": result / cold}


def railway(repeats):
    """Returns the files of a 30 km railway, and its survey after each of some 500 m edits.

    The railway is rail-30km where that is at hand, and is generated otherwise.
    """
    case = Path(os.environ.get("GRADELINE_SHARED", "."), "cases/rail-30km")
    if not case.is_dir():
        files = {"gradeline.toml": RAIL, "line.xml": landxml(straight(length=30_000))}
        saves = [survey(30_000, 200, 25, at) for at in np.linspace(0, 30_000, repeats + 2)[1:-1]]
        return files | {"survey.xml": survey(30_000, 200, 25)}, saves
    files = {file.name: file.read_text(encoding="utf-8") for file in case.iterdir()}
    return files, _edited_surveys(files["survey.xml"], repeats)


def _edited_surveys(text, count):
    """Returns a LandXML survey `count` times, each with a bump 500 m across and a metre high in another place."""
    point = re.compile(r'(<P id="\d+">(\S+) (\S+) )([\d.]+)')
    places = [complex(float(one[2]), float(one[3])) for one in point.finditer(text)]

    def bumped(at):
        def raised(one):
            return f"{one[1]}{float(one[4]) + max(1 - abs(complex(float(one[2]), float(one[3])) - at) / 250, 0):.3f}"

        return point.sub(raised, text)

    return [bumped(places[len(places) * (k + 1) // (count + 1)]) for k in range(count)]


def survey_save(repeats=7):
    """A daemon's answer to a 500 m edit of the survey. Goal: a ratio of at most 0.5, and about 1 s."""
    files, saves = railway(repeats)
    return _saves_against_cold(files, "survey.xml", saves, 3)


def explaining(repeats=7):
    """What the lower bound and the rules' costs add to that save, and to that run."""
    (files, saves), off = railway(repeats), "\n[explain]\nlower_bound = false\nrule_costs = 0\n"
    on, off = (
        _saves_against_cold(files | {"gradeline.toml": files["gradeline.toml"] + more}, "survey.xml", saves, 5)
        for more in ("", off)
    )
    return {
        name: {"on": on[name], "off": off[name], "ratio": on[name] / off[name]}
        for name in ("to_result_json", "cold_run")
    }


def _with_and_without_second_process(files, saves):
    """Gives the same survey saves in turn to two daemons, of which only one has a second process.

    The first save is not counted, since it only warms both up. `used` is the number of counted saves that the second
    process did explain; the figures mean little unless that is all of them.
    """
    with scratch() as folder, ExitStack() as stack:
        roots = {}
        for name, workers in (("with", 2), ("without", 1)):  # One job needs one worker, so nothing else differs.
            roots[name] = write(folder / name, files)
            # With one cache between them, the later daemon would only recall the other's work.
            with mock.patch.dict(os.environ, GRADELINE_CACHE=str(folder / f"cache {name}")):
                stack.enter_context(daemon(roots[name], "--workers", workers))
            at_rest(roots[name])
            timed_save(roots[name], "survey.xml", saves[0])
        log = state_home(real_path(roots["with"])) / LOG
        warm_up = len(log.read_text(encoding="utf-8"))
        times = {name: [] for name in roots}
        for k, text in enumerate(saves[1:]):
            for name in reversed(roots) if k % 2 else roots:
                times[name].append(timed_save(roots[name], "survey.xml", text)[1])
        used = log.read_text(encoding="utf-8")[warm_up:].count("came from the second process")
    medians = {name: statistics.median(seconds) for name, seconds in times.items()}
    return medians | {"ratio": medians["with"] / medians["without"], "used": used, "saves": len(saves) - 1}


def second_process(repeats=7):
    """From a survey save to result.json, with and without the process that explains while the worker draws."""
    names = ("alignment.xml", "survey.xml", "boreholes.csv", "gradeline.toml")
    valley = {name: (SAMPLE / name).read_text(encoding="utf-8") for name in names}
    return {
        "railway": _with_and_without_second_process(*railway(repeats + 1)),
        "valley_line": _with_and_without_second_process(valley, _edited_surveys(valley["survey.xml"], repeats + 1)),
    }


def alignment_edit(side=1000, repeats=5):
    """A daemon's answer to moving a 5 km line over a survey of `side` squared points. Goal: a ratio of at most 0.2."""
    length = 5 * (side - 3)
    files = {"gradeline.toml": RAIL, "line.xml": landxml(straight(length=length))}
    files["survey.xml"] = survey(length, 5 * (side - 1), 5)
    saves = (landxml(straight(length=length, north=40 * (k + 1))) for k in range(repeats))
    return _saves_against_cold(files, "line.xml", saves, 1)


def many_alignments(count=200, length=2000):
    lines = {f"line {k}.xml": landxml(straight(f"Line {k}", length, 5 * k - 2.5 * count)) for k in range(count)}
    return {"gradeline.toml": RAIL, "survey.xml": survey(length, 5 * count + 400, 25), **lines}


def two_cores(count=200, length=2000):
    """`gradeline run` with every process held to one core, and to two. Goal: at least 1.7 times faster."""
    me, seconds = psutil.Process(), {}
    cores = me.cpu_affinity() if hasattr(me, "cpu_affinity") else None  # macOS has no affinity.
    with scratch() as folder:
        try:
            for n in (1, 2):
                if cores:
                    me.cpu_affinity(cores[:n])
                seconds[n] = cold_run(write(folder / str(n), many_alignments(count, length)), "--workers", n)
        finally:
            if cores:
                me.cpu_affinity(cores)
    return {"one_core": seconds[1], "two_cores": seconds[2], "speed_up": seconds[1] / seconds[2]}


def light_commands():
    """The numerical libraries that `status` and `--help` load, and their times. Goal: none."""
    found = {}
    with scratch() as folder:
        for name, words in (("status", ["status", str(folder / "first")]), ("help", ["--help"])):
            began = time.perf_counter()
            command(*words)
            found |= {name: time.perf_counter() - began, f"{name}_imports": numerical_imports(*words, folder=folder)}
    return found


MEASURES = {
    one.__name__: one for one in (survey_save, explaining, second_process, alignment_edit, two_cores, light_commands)
}
