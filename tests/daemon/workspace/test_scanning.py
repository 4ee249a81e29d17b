"""Which files a scan takes for inputs."""

from gradeline.daemon.workspace.scanning import scan_workspace
from support import write


def test_locks_backups_conflict_copies_and_our_outputs_are_not_inputs(tmp_path):
    inputs = ["a.xml", "Variant (2).xml", "conflict point.csv", "sub/profile.xml", "GRADELINE.TOML"]
    others = ["a.bak", "a.dwl", "a.dwl2", "a.xml.tmp", "a.tmp.xml", "~$a.xlsx", ".~lock.a.csv#", "._a.xml", "a.xml~"]
    others += ["a (Ann's conflicted copy 2026-01-02).xml", "a.sync-conflict-20260102-030405-ABCDEFG.xml"]
    others += ["a-DESKTOP-4F7K2QX.xml", "a_conflict-20260102-030405.csv", "a_recover.dxf", "$RECYCLE.BIN/a.xml"]
    others += ["a.xml.gradeline/A/profile.xml", "a.xml.gradeline - Copy/A/stations.csv", ".git/a.txt"]
    others += [f"issued/{name}" for name in ("result.json", "report.html", "profile.xml", "stations.csv")]
    write(tmp_path, dict.fromkeys(inputs + others, "x"))
    assert set(scan_workspace(tmp_path).files) == {tmp_path / name for name in inputs}
