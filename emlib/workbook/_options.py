"""Kinds of argument that several subcommands take."""

import argparse
import math
from pathlib import Path


def add_timeout(parser: argparse.ArgumentParser, default: int, what: str) -> None:
    summary = f"the time allowed for {what} (default: {default})"
    parser.add_argument(
        "--timeout", type=_seconds, default=default, metavar="SECONDS", help=summary
    )


def path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the name is empty")
    try:
        return Path(text).expanduser()  # not every shell expands ~
    except RuntimeError:
        return Path(text)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return seconds
