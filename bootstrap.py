"""Installs Gradeline into .venv beside this file, then runs it. It needs only 64-bit Python, from 3.11 to 3.14.

python bootstrap.py run sample_workspace     any gradeline command
python bootstrap.py test                     the tests but the slow ones; further words go to pytest
python bootstrap.py install geotiff dwg      the extras that those formats need
"""

from __future__ import annotations  # An older Python must get as far as the message that it is too old.

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
FORMAT_EXTRAS = ("geotiff", "dwg")
LEFT_BY_RUNS = ("__pycache__", ".gradeline", "gradeline-overview.html")  # the ends of their names
OLDEST, NEWEST, NEWEST_ON_INTEL_MAC = (3, 11), (3, 14), (3, 13)  # for which every library has a wheel


def unsuitable(version: tuple[int, int], system: str, machine: str) -> str:
    """Why Gradeline cannot be installed on this Python, if it cannot. `system` is sysconfig's platform."""
    newest = NEWEST_ON_INTEL_MAC if system.startswith("macosx") and machine == "x86_64" else NEWEST
    if not OLDEST <= version <= newest:
        return "Gradeline needs Python from {}.{} to {}.{} here, and this is {}.{}.".format(*OLDEST, *newest, *version)
    if system in ("win32", "win-arm64"):
        return 'Gradeline needs the Python that is called "Windows installer (64-bit)", on an ARM computer too.'
    return ""


def pip_install(requirements: list[str]) -> None:
    # Users have no compiler, so an older release with a wheel is better than a newer one without.
    options = ["-q", "--disable-pip-version-check", "--prefer-binary"]
    subprocess.run([PYTHON, "-m", "pip", "install", *options, *requirements], check=True, cwd=ROOT)


def requirements_of(extras: list[str]) -> list[str]:
    """The libraries of some formats' extras. They stay in .venv when Gradeline is installed again."""
    import tomllib

    known = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    if not extras or not set(extras) <= set(FORMAT_EXTRAS):
        sys.exit(f"Name the extras to install: {' or '.join(FORMAT_EXTRAS)}, or both.")
    return [requirement for extra in extras for requirement in known[extra]]


def digest_of(*places: str) -> str:
    """Of the files in these places, without those that running Gradeline or Python leaves there."""
    files = [path for place in places for path in (ROOT / place, *(ROOT / place).rglob("*")) if path.is_file()]
    sources = [path for path in files if not any(part.endswith(LEFT_BY_RUNS) for part in path.relative_to(ROOT).parts)]
    return hashlib.sha256(b"".join(bytes(path) + path.read_bytes() for path in sorted(sources))).hexdigest()


def install(*, testing: bool, with_sample: bool) -> None:
    """Again only when the code has changed. The sample is there to be edited, so it counts only if it is needed."""
    code, sample = digest_of("pyproject.toml", "api", "daemon", "formats", "solver"), digest_of("sample_workspace")
    extra, stamp = "[test]" if testing else "", VENV / "installed"
    needed = f"{code} {sample if with_sample else ''} {extra}"
    if stamp.exists() and set(needed.split()) <= set(stamp.read_text().split()):
        return
    is_new = not PYTHON.exists()
    print(
        "Installing into .venv ..." + (" Fetching the libraries takes a minute or two." if is_new else ""), flush=True
    )
    if is_new:
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    pip_install([f".{extra}"])
    # Setuptools would pack whatever it finds in build/ next time, deleted files too.
    shutil.rmtree(ROOT / "build", ignore_errors=True)
    stamp.write_text(f"{code} {sample} {extra}")


def run_python(words: list[str], folder: Path | None = None) -> int:
    """Ctrl+C reaches the command too, and it is left to end by itself: it may be replacing a job's outputs."""
    usual = signal.signal(signal.SIGINT, lambda *_: None)  # The command would inherit SIG_IGN.
    try:
        return subprocess.call([PYTHON, *words], cwd=folder)
    finally:
        signal.signal(signal.SIGINT, usual)


def main(words: list[str]) -> int:
    why = unsuitable(sys.version_info[:2], sysconfig.get_platform(), platform.machine())
    if why:
        sys.exit(why)
    testing = words[:1] == ["test"]
    extras = requirements_of(words[1:]) if words[:1] == ["install"] else []
    try:
        install(testing=testing, with_sample=testing or "--sample" in words)
        if extras:
            pip_install(extras)
            print("Installed. If Gradeline is running, start it again.")
            return 0
    except subprocess.CalledProcessError:
        sys.exit("The install failed; the lines above say why. Mend that, delete .venv and try again.")
    if testing:
        # With work stealing, tests/conftest.py can start the processes on different kernels of the optimiser.
        parallel = ["-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
        return run_python(["-m", "pytest", *parallel, "-m", "not slow", *words[1:]], ROOT)
    return run_python(["-m", "gradeline", *words])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
