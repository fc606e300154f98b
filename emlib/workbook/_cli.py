"""The command line. Each command imports its own code, so that --help is quick."""

import argparse
import codecs
import io
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NoReturn

from emlib.workbook._errors import Mistake
from emlib.workbook._options import add_timeout, path
from emlib.workbook._publishing import command as build


def main(arguments: Sequence[str] | None = None) -> int:
    codecs.register_error("as_best_we_can", _unprintable)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="as_best_we_can")
    try:
        return _run(_parser().parse_args(arguments))
    except Mistake as mistake:
        print(f"em-workbook: {mistake}", file=sys.stderr)
    except BrokenPipeError:
        pass  # whoever was reading our output has seen enough
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"em-workbook: {place}{error.strerror or error}.", file=sys.stderr)
    except KeyboardInterrupt:
        print("em-workbook: Interrupted.", file=sys.stderr)
        return 130
    return 1


def _unprintable(error: Any) -> tuple[str | bytes, int]:
    """A path that the locale cannot decode goes out as it came in. Other letters are escaped."""
    try:
        return codecs.lookup_error("surrogateescape")(error)
    except UnicodeError:
        return codecs.backslashreplace_errors(error)


def _run(options: argparse.Namespace) -> int:
    if options.command == "start":
        from emlib.workbook._start import open_lab, write_copy

        write_copy(options.folder, solutions=not options.no_solutions)
        return 0 if options.no_open else open_lab(options.folder)
    if options.command == "build":
        build.run(options)
    else:
        from emlib.workbook._check import check

        # Being told to stop is treated as Ctrl-C, which ends the students' processes too.
        usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            check(options.folders, options.csv, options.overwrite, options.timeout)
        finally:
            signal.signal(signal.SIGTERM, usual)
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. Try {self.prog} --help\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="em-workbook", description="Work, mark and publish the EM workbook.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('em-workbook')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, more: str) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}. {more}"
        return commands.add_parser(name, help=summary, description=description)

    start = command(
        "start",
        "write your own copy of the workbook, and open it in JupyterLab",
        "Run again, it adds what is missing and overwrites nothing.",
    )
    start.add_argument("folder", type=path, metavar="DIR", help="where the copy goes")
    start.add_argument("--no-open", action="store_true", help="only write the copy")
    start.add_argument("--no-solutions", action="store_true", help="leave the solutions out")

    check = command(
        "check",
        "mark the exercises in one copy, or in a whole class's",
        "This runs the code in the notebooks, with your own access to files and the network.",
    )
    check.add_argument("folders", type=path, nargs="+", metavar="DIR", help="one for each student")
    check.add_argument("--csv", type=path, metavar="FILE", help="write a gradebook")
    check.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    add_timeout(check, 20, "each statement and each exercise")

    build.add_arguments(command("build", build.SUMMARY, build.MORE))
    return parser
