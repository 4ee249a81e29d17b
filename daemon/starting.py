"""The init command."""

from importlib import resources
from pathlib import Path

from gradeline.formats.problem import Problem


def init(root: Path, sample: bool) -> int:
    """Never replaces a file: if one of them is there and differs, nothing is written."""
    if sample:
        folder = resources.files("gradeline.sample_workspace")
        files = {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
    else:
        files = {"gradeline.toml": (resources.files(__package__) / "starter.toml").read_bytes()}
    try:
        root.mkdir(parents=True, exist_ok=True)
        present = {path.name.lower(): path for path in root.iterdir()}
        for name, data in files.items():
            if (path := present.get(name.lower())) and path.read_bytes() != data:
                mend = "Move it away, or choose another folder."
                raise Problem("It is there already, so nothing was written.", mend, file=str(path))
        for name in sorted(name for name in files if name.lower() not in present):
            with (root / name).open("xb") as file:
                file.write(files[name])
            print(f"Wrote {name}")
    except OSError as error:
        raise Problem(f"It cannot be written ({error.strerror}).", "Choose another folder.", file=str(root)) from None
    print("Next: gradeline run, or gradeline watch, on this folder.")
    return 0
