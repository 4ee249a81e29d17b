"""Installs Gradeline into .venv beside this file, then runs it. It needs only Python 3.11 or later.

python bootstrap.py run sample_workspace     any gradeline command
python bootstrap.py test                     the tests; further words go to pytest
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Again only when a source file has changed: a new install compiles the optimiser anew."""
    files = [ROOT / "pyproject.toml", *(ROOT / "sample_workspace").glob("*.*"), *ROOT.glob("sample_workspace/road/*.*")]
    files += [path for folder in ("daemon", "formats", "solver") for path in (ROOT / folder).rglob("*.*")]
    sources = sorted(path for path in files if path.is_file() and "__pycache__" not in path.parts)
    digest = hashlib.sha256(b"".join(bytes(path) + path.read_bytes() for path in sources)).hexdigest()
    stamp = VENV / "installed"
    if stamp.exists() and stamp.read_text() in (digest + extra, digest + "[test]"):
        return
    print("Installing into .venv ...", flush=True)
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run(
        [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", f".{extra}"], check=True, cwd=ROOT
    )
    # Setuptools would pack whatever it finds in build/ next time, deleted files too.
    shutil.rmtree(ROOT / "build", ignore_errors=True)
    stamp.write_text(digest + extra)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  This file is what an older Python meets first.
        sys.exit("Gradeline needs Python 3.11 or later.")
    testing = words[:1] == ["test"]
    try:
        install("[test]" if testing else "")
    except subprocess.CalledProcessError:
        sys.exit("The install failed; the lines above say why. Mend that, delete .venv and try again.")
    try:
        if testing:
            return subprocess.call([PYTHON, "-m", "pytest", *words[1:]], cwd=ROOT)
        return subprocess.call([PYTHON, "-m", "gradeline.daemon", *words])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
