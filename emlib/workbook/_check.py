"""em-workbook check: find the students, mark them, and report."""

import sys
import textwrap
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from emlib.exercises._catalogue import EXERCISES
from emlib.workbook._course import chapter_of
from emlib.workbook._hand_ins.students import students_in
from emlib.workbook._marking.marker import marked
from emlib.workbook._marking.marks import Marks
from emlib.workbook._results.gradebook import refuse_unless_writable, totals, write_gradebook


def check(paths: Sequence[Path], gradebook: Path | None, overwrite: bool, seconds: float) -> None:
    students = students_in(paths)
    if gradebook:
        refuse_unless_writable(gradebook, overwrite=overwrite)
    results: dict[str, Marks] = {}
    for name, marks in zip(students, marked(list(students.values()), seconds), strict=True):
        results[name] = marks
        if not gradebook:
            _show_exercises(marks)
        counts = ", ".join(f"{n} {status}" for status, n in totals(marks).items())
        print(f"[{len(results)}/{len(students)}] " * (len(students) > 1) + f"{name}: {counts}")
        for note in marks.notes:
            print(f"  {_printable(note)}")
        sys.stdout.flush()
    if gradebook:
        write_gradebook(gradebook, results, overwrite=overwrite)
        print(f"Wrote {gradebook}")


def _show_exercises(marks: Marks) -> None:
    for chapter, numbers in groupby(EXERCISES, chapter_of):
        print(chapter or "Other exercises")
        for number in numbers:
            status, reason = marks[number]
            print(f"  {number:<5} {status:<14} {EXERCISES[number].function}")
            if status in ("wrong", "not run"):
                print(textwrap.indent(textwrap.fill(_printable(reason), 72), " " * 8))
    print()


def _printable(text: str) -> str:
    """A reason can quote the student's code, which must not send commands to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text[:600])
