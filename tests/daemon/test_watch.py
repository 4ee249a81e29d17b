import subprocess
import sys
import time

from gradeline.daemon.files import scan
from gradeline.daemon.runner import Runner
from gradeline.daemon.watching import settled
from support import SETTINGS, landxml, result, rolling, small_job, straight, surface, table, write


def test_a_scan_is_given_only_once_it_has_settled():
    looks = iter([{"a": 1}, {"a": 1}, {"a": 2}, {"a": 3}, {"a": 3}, {"a": 3}])
    scans = settled(lambda: next(looks), wait=lambda: None, pause=lambda: None)
    assert [next(scans) for _ in range(3)] == [{"a": 1}, {"a": 3}, {"a": 3}]


def test_only_jobs_whose_inputs_changed_run_again(tmp_path):
    outputs, runner = small_job(tmp_path), Runner(tmp_path)

    def ran():
        return [status.alignment for status in runner.update(scan(tmp_path)) if status.state == "ok"]

    write(tmp_path, {"ground.csv": table()})
    assert ran() == ["ground", "Line"]
    write(tmp_path, {"ground.csv": table()})
    assert ran() == []
    write(tmp_path, {"ground.csv": table(seed=2)})
    assert ran() == ["ground"]
    (outputs / "profile.dxf").unlink()
    assert ran() == ["Line"]


def test_each_kind_of_save_rewrites_the_outputs(tmp_path):
    outputs = small_job(tmp_path / "job")

    def changed_from(old):
        deadline = time.monotonic() + 180  # only so that a failure ends; the first run may compile
        while time.monotonic() < deadline:
            if (outputs / "result.json").exists() and result(outputs) != old:
                return result(outputs)
            time.sleep(0.05)
        raise AssertionError((tmp_path / "log").read_text())

    with (tmp_path / "log").open("w") as log:
        watcher = subprocess.Popen([sys.executable, "-m", "gradeline.daemon", "watch", tmp_path / "job"], stdout=log)
        try:
            first = changed_from(None)
            write(tmp_path / "job", {"survey.xml": landxml(surface(lambda x, y: rolling(x, y) + 10))})
            raised = changed_from(first)
            assert abs(raised["pvis"][0]["elevation"] - first["pvis"][0]["elevation"] - 10) < 0.01
            write(tmp_path / "job", {"line.tmp": landxml(straight(length=900))})
            (tmp_path / "job/line.tmp").replace(tmp_path / "job/line.xml")
            shorter = changed_from(raised)
            assert shorter["pvis"][-1]["station"] == 900
            write(tmp_path / "job", {"gradeline.toml": SETTINGS.replace("1.5%", "0%")})
            assert len(changed_from(shorter)["pvis"]) == 2
        finally:
            watcher.terminate()
            watcher.wait(30)
    assert "\x1b" not in (tmp_path / "log").read_text()
