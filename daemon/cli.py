"""The gradeline command. Each subcommand imports what it needs, so that --help loads no numerical library."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from gradeline.formats.problem import Problem
from gradeline.formats.text import plain


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gradeline",
        description="Finds the cheapest longitudinal profile that keeps the design rules.",
        epilog="Exit status: 0 all is well, 1 a job or an input failed, 2 wrong usage or settings.",
    )
    parser.add_argument("--version", action="version", version=f"gradeline {version('gradeline')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, folder: bool = True) -> argparse.ArgumentParser:
        one = commands.add_parser(name, help=summary, description=summary)
        if folder:
            one.add_argument(
                "path", metavar="DIR", nargs="?", default=".", help="the project folder (default: this one)"
            )
        return one

    command("run", "bring every job up to date, and exit")
    command("watch", "the same, then again at each save")
    init = command("init", "write a commented gradeline.toml")
    init.add_argument("--sample", action="store_true", help="write the sample workspace")
    inspect = command("inspect", "show what was understood in a file, and what was left out", folder=False)
    inspect.add_argument("path", metavar="FILE")
    inspect.add_argument("--json", action="store_true", help="for programs, in metres")
    presets = command("presets", "list the presets, or print one to copy into a gradeline.toml", folder=False)
    presets.add_argument("name", metavar="NAME", nargs="?", type=str.lower, help='a preset, or "library"')
    presets.set_defaults(path=".")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # An old Windows code page lacks ‰ and most alphabets.
    parser = _parser()
    arguments = parser.parse_args(argv)
    path = Path(arguments.path).absolute()
    if arguments.command in ("run", "watch") and not path.is_dir():
        parser.error(f"{plain(arguments.path)} is not a folder. Give the folder that holds the inputs.")
    try:
        return _dispatch(arguments, path.parent.resolve() / path.name if path.is_file() else path.resolve())
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        print(plain(str(Problem.of(error))), file=sys.stderr)
        return 1


def _dispatch(arguments: argparse.Namespace, path: Path) -> int:
    if arguments.command == "init":
        from gradeline.daemon.starting import init

        return init(path, arguments.sample)
    if arguments.command == "presets":
        from gradeline.daemon.library import show

        return show(arguments.name)
    if arguments.command == "inspect":
        from gradeline.daemon.inspecting import inspect

        return inspect(path, arguments.json)
    from gradeline.daemon.running import run, watch

    return run(path) if arguments.command == "run" else watch(path)
