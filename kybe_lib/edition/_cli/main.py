"""The command line: its arguments, its help, and how errors reach the user."""

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from kybe_lib.edition._runs.chapters import chapters
from kybe_lib.edition.parameters import declared
from kybe_lib.version import __version__

PAIR_OPTIONS = ("-p", "--parameter", "-g", "--grid")
RESUME = " The finished points are kept, and the same command resumes the sweep."


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand. The status is 0 on success, 1 if the work failed, 2 for bad input."""
    if hasattr(sys.stdout, "reconfigure"):  # a Windows code page lacks π, and most names
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    # A leading space keeps argparse from taking a value such as -1e-3 for an option.
    for i, word in enumerate(words[:-2]):
        if word in PAIR_OPTIONS and words[i + 2][:1] == "-" and words[i + 2][:2] != "--":
            words[i + 2] = " " + words[i + 2]
    options = _parser(words).parse_args(words)

    def show(message: Warning | str, *_where: object, **_more: object) -> None:
        print(f"kybe {options.command}: warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            return importlib.import_module(f"{__package__}.{options.command}").command(options)
    except (ValueError, OSError) as error:
        print(f"kybe {options.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        advice = RESUME if options.command == "sweep" else ""
        print(f"kybe {options.command}: interrupted.{advice}", file=sys.stderr)
        return 130


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kybe", description="Build and run the executable edition of the KYBE paper."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    build = commands.add_parser("build", help="execute every chapter and build the HTML book")
    build.add_argument("--out", type=Path, default=Path("_build/html"), metavar="DIR",
                       help="where the site goes (default: %(default)s)")  # fmt: skip

    _chapter_command(commands, "run", "execute one chapter with parameters", words)
    sweep = _chapter_command(commands, "sweep", "execute one chapter over a grid", words)
    sweep.add_argument(
        "-g", "--grid", nargs=2, action="append", required=True, metavar=("NAME", "VALUES"),
        help="an axis of the grid: a list such as '[1, 10, inf]', or FIRST:LAST:COUNT",
    )  # fmt: skip
    sweep.add_argument("--recompute", action="store_true",
                       help="redo the stored points that another version computed")  # fmt: skip
    where = sweep.add_mutually_exclusive_group()
    where.add_argument("-j", "--jobs", type=int, help="kernels at a time (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")

    lab = commands.add_parser("lab", help="open the chapters in JupyterLab")
    lab.add_argument("--dir", type=Path, default=Path("kybe-notebooks"),
                     help="where your copies live (default: %(default)s)")  # fmt: skip
    lab.add_argument("--port", type=int, default=8888, help="the first port to try")
    lab.add_argument("--no-browser", action="store_true", help="only print the address")
    lab.add_argument("--prepare", action="store_true", help="write the notebooks and stop")
    return parser


def _chapter_command(
    commands: argparse._SubParsersAction, name: str, summary: str, words: list[str]
) -> argparse.ArgumentParser:
    named = [chapter for chapter in chapters() if chapter in words]
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary.capitalize() + ".",
        epilog="\n".join(_parameter_help(chapter) for chapter in named or chapters()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("chapter", metavar="CHAPTER", help="a chapter's name, listed below")
    parser.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"),
        help="set a parameter; overrides the file",
    )  # fmt: skip
    parser.add_argument("-f", "--file", type=Path, action="append", default=[],
                        help="parameters in YAML or JSON")  # fmt: skip
    parser.add_argument("--whole", action="store_true",
                        help="also run the cells that no parameter changes")  # fmt: skip
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    return parser


def _parameter_help(chapter: str) -> str:
    lines = [f"  {f'{p.name} = {p.default}':<22}  {p.help}" for p in declared(chapter).values()]
    return "\n".join([f"{chapter}:", *(lines or ["  no parameters"])]).replace("%", "%%")
