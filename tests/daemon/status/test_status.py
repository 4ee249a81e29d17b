"""The status command and the live view."""

import json
import os
import re

import pytest
from rich.cells import cell_len
from rich.console import Console

from gradeline.daemon.job.problem import solving
from gradeline.daemon.messages import Fault
from gradeline.daemon.status.model import JobStatus, WorkspaceStatus
from gradeline.daemon.status.terminal import view
from gradeline.formats.write.workspace.figures import Figures
from gradeline.solver.api import Explanation
from gradeline.solver.model.results import LowerBound
from support import SETTINGS, landxml, result, small_job, straight, table, write

PRICED = SETTINGS + 'ends = "ground"\n[prices]\ncut_to_fill = 6\nborrow = 9\nwaste = 5\n'
FIGURES = Figures(
    1_234_567.0, 2e5, 1e5, "within 1.2% of the best possible", 3000.0, "m", "", [], [1.0, 9.0] * 36, [5.0] * 72, 0.0
)


def test_status_without_a_daemon_follows_the_inputs(tmp_path, gradeline):
    outputs = small_job(tmp_path, PRICED.replace("1.5%", "9%"))
    write(tmp_path, {"ground.csv": table(length=600)})

    def states():
        code, printed = gradeline("status", tmp_path, "--json")
        found = json.loads(printed)
        return code, {job["alignment"]: (job["state"], job["cost"], len(job["problems"])) for job in found["jobs"]}

    assert states() == (0, {})
    assert "Not yet read: ground.csv, line.xml, survey.xml." in gradeline("status", tmp_path)[1]
    gradeline("run", tmp_path)
    assert states()[1]["Line"] == ("ok", result(outputs)["cost"]["total"], 0)
    write(tmp_path, {"line.xml": landxml(straight(north=5000))})
    assert (states()[1]["Line"], states()[1]["ground"][0]) == (("waiting", None, 0), "ok")
    gradeline("run", tmp_path)
    assert (states()[0], states()[1]["Line"]) == (1, ("failed", None, 1))
    os.utime(tmp_path / "gradeline.toml", (1, 1))
    assert {state for state, _, _ in states()[1].values()} == {"waiting"}


@pytest.mark.parametrize("objective", ["cost", "volume"])
def test_status_says_how_near_the_best_the_objective_is(tmp_path, gradeline, objective):
    without_curves = re.sub(r"min_\w+_radius.*\n", "", PRICED)
    outputs = small_job(tmp_path, f'objective = "{objective}"\n{without_curves}')
    gradeline("run", tmp_path)
    found = result(outputs)
    value = found["cost"]["total"] if objective == "cost" else found["volume"]["cut"] + found["volume"]["fill"]
    said = re.search(r"within ([\d.]+)% of the best possible", gradeline("status", tmp_path)[1])
    assert 0 <= float(said[1]) - 100 * (value / found["lower_bound"] - 1) < 0.1


def test_a_gap_too_wide_to_describe_the_profile_is_not_in_the_status(tmp_path, gradeline, monkeypatch):
    def weak(problem, solution, *asked):
        return Explanation(LowerBound(1000.0), ())

    monkeypatch.setattr(solving, "explain", weak)
    outputs = small_job(tmp_path, PRICED)
    gradeline("run", tmp_path)
    assert result(outputs)["cost"]["total"] > 1.1 * result(outputs)["lower_bound"] > 0
    assert "best possible" not in gradeline("status", tmp_path)[1]
    assert "The proof is weak" in (outputs / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("width", "height"), [(80, 24), (60, 20), (140, 50)])
def test_the_view_fits_two_hundred_jobs_with_no_colour(width, height):
    fault = Fault("It is off the survey " + "by far " * 15 + "here.", "Extend it.", "line 3", "a.xml")
    ok = JobStatus("a.xml", "", "", "", [], "ok", "", 1.0, 1.0, None, FIGURES, -4321.0)
    rows = [ok._replace(alignment=f"[red]線路\x1b[2J variant {k}", outputs=str(k), time=k + 1.0) for k in range(200)]
    rows[7:9] = rows[7]._replace(state="failed", fault=fault), rows[8]._replace(state="running", stage="profile")
    console = Console(width=width, height=height, color_system=None)
    with console.capture() as capture:
        console.print(
            view(WorkspaceStatus(0.0, rows, [], [(1.0, "read a.xml")], {}, []), "Watching", console, fit=True)
        )
    lines, text = capture.get().splitlines(), " ".join(capture.get().split())
    assert (len(lines) <= height, max(map(cell_len, lines)) <= width, "\x1b" in text) == (True, True, False)
    assert all(
        part in text for part in ("1 failed, 1 running, 198 ok", str(fault), "profile 2/4", "1,234,567", "[red]")
    )
    assert "199" in lines[6]
    assert height < 24 or all(
        part in text for part in ("-4,321", "Cut m³", "200,000", "within 1.2% of the best possible")
    )


@pytest.mark.parametrize("foot", ["ft", "usft"])
def test_a_job_in_feet_shows_cubic_yards_as_its_report_does(foot):
    figures = FIGURES._replace(symbol=foot, cut=1000 * 0.9144**3, fill=50 * 0.9144**3)
    job = JobStatus("a.xml", "Line", "", "out", [], "ok", "", 1.0, 0.0, None, figures, None)
    console = Console(width=100)
    with console.capture() as shown:
        console.print(view(WorkspaceStatus(0.0, [job], [], [], {}, []), "", console, fit=False))
    assert re.search(r"Cut yd³ +Fill yd³.*\n.* 1,000 +50\b", shown.get())
    assert figures.volume(figures.cut) == "1,000 yd³"
