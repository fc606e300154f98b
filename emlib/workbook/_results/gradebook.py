"""The gradebook. book/teachers.md describes its format, which later releases may only add to."""

import os
from collections.abc import Mapping
from pathlib import Path

from emlib.datasets._safe_csv import csv_bytes
from emlib.exercises._catalogue import EXERCISES
from emlib.workbook._errors import Mistake
from emlib.workbook._marking.marks import STATUSES, Marks


def totals(marks: Marks) -> dict[str, int]:
    statuses = [marks[number].status for number in EXERCISES]
    return {status: statuses.count(status) for status in STATUSES}


def refuse_unless_writable(path: Path, *, overwrite: bool) -> None:
    """Asked before marking, so that a mistake does not waste the wait."""
    if path.is_dir():
        raise Mistake(f"{path} is a folder. Give --csv the name of a file.")
    if path.exists() and not overwrite:
        raise Mistake(f"{path} exists. Choose another name, or add --overwrite.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise Mistake(f"{path.parent} is not a folder that you can write in.")


def write_gradebook(path: Path, students: Mapping[str, Marks], *, overwrite: bool) -> None:
    # Alone, the heading 9.10 would become the number 9.1 in a spreadsheet.
    lines: list[list[object]] = [["student", *STATUSES, "notes", *(f"ex {n}" for n in EXERCISES)]]
    for name, marks in students.items():
        statuses = [marks[number].status for number in EXERCISES]
        lines.append([_as_text(name), *totals(marks).values(), " | ".join(marks.notes), *statuses])
    data = csv_bytes(lines)
    with path.open("wb" if overwrite else "xb") as file:
        file.write(data)


def _as_text(name: str) -> str:
    """A spreadsheet would make 7 of 007, and a date of 3-4. It leaves a plain number as it is."""
    is_plain_number = name.isdecimal() and name[0] != "0" and len(name) < 12
    return name if name[:1].isalpha() or is_plain_number else f"'{name}"
