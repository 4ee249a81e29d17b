"""Which Pythons bootstrap.py takes, when it installs, and how it runs a command."""

import _thread
import runpy
import sys
import threading
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[1]
UNSUITABLE = runpy.run_path(str(ROOT / "bootstrap.py"))["unsuitable"]


def test_the_project_file_bootstrap_and_the_readme_name_the_same_pythons():
    allowed = SpecifierSet(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["requires-python"])
    minors = [minor for minor in range(6, 30) if f"3.{minor}.0" in allowed]
    assert minors == [minor for minor in range(6, 30) if not UNSUITABLE((3, minor), "win-amd64", "AMD64")]
    assert f"Python 3.{minors[0]} to 3.{minors[-1]}" in (ROOT / "README.md").read_text("utf-8")


def test_a_python_with_no_wheels_is_told_which_to_get():
    assert "64-bit" in UNSUITABLE((3, 12), "win-arm64", "ARM64")
    assert "to 3.13" in UNSUITABLE((3, 14), "macosx-10.15-universal2", "x86_64")
    assert not UNSUITABLE((3, 14), "macosx-10.15-universal2", "arm64")


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_first_commands_can_be_pasted_into_a_prompt_that_knows_no_comments(page):
    lines = (ROOT / page).read_text("utf-8").splitlines()
    commands = [line for line in lines if line.startswith(("python ", "gradeline "))]
    assert commands and not [line for line in commands if "#" in line]


@pytest.fixture
def clone(tmp_path):
    """The names of a bootstrap.py in an empty clone. It uses this Python, and only notes what it would install."""
    script = tmp_path / "bootstrap.py"
    script.write_bytes((ROOT / "bootstrap.py").read_bytes())
    (tmp_path / ".venv").mkdir()
    names, installs = runpy.run_path(str(script))["main"].__globals__, []
    names.update(PYTHON=Path(sys.executable), pip_install=installs.extend, installs=installs)
    return names


@pytest.mark.parametrize(
    ("saved", "command", "installed"),
    [
        ("sample_workspace/gradeline-overview.html", "init --sample", []),
        ("sample_workspace/road/line.dxf.gradeline/A/profile.xml", "init --sample", []),
        ("sample_workspace/.gradeline/status.json", "init --sample", []),
        ("daemon/__pycache__/run.pyc", "run", []),
        ("sample_workspace/gradeline.toml", "run", []),
        ("sample_workspace/mountain/gradeline.toml", "init --sample", ["."]),
        ("daemon/cli/run.py", "run", ["."]),
        ("pyproject.toml", "run", ["."]),
        ("README.md", "test", [".[test]"]),
    ],
)
def test_it_installs_again_only_for_a_change_that_the_command_needs(clone, tmp_path, saved, command, installed):
    clone["run_python"] = lambda *_: 0
    clone["main"](["run"])
    (tmp_path / saved).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / saved).write_text("new")
    for words in (command, command, "status"):
        clone["main"](words.split())
    assert clone["installs"] == [".", *installed]


def test_after_ctrl_c_the_command_ends_by_itself(clone):
    ctrl_c = threading.Timer(0.3, _thread.interrupt_main)
    ctrl_c.start()
    try:
        assert clone["run_python"](["-c", "import time; time.sleep(1); raise SystemExit(7)"]) == 7
    finally:
        ctrl_c.cancel()
