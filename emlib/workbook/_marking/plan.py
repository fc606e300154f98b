"""Choose what marking must run: all that the student wrote, and what that needs of the course.

A chapter's own fits and figures are most of its running time, and an answer seldom needs them.
"""

from functools import cache
from typing import NamedTuple

from nbformat import NotebookNode

from emlib.exercises._catalogue import EXERCISES
from emlib.workbook._course import chapters, code_cells
from emlib.workbook._marking.statements import Statement, statements_in

FUNCTIONS = frozenset(exercise.function for exercise in EXERCISES.values())
SOLUTIONS = frozenset(f"{name}_solution" for name in FUNCTIONS)


class Step(NamedTuple):
    statement: Statement
    is_students: bool
    cell: int


def plan(notebook: NotebookNode) -> list[Step]:
    """The statements to run, in order. There are none if the student has written nothing."""
    steps = [
        Step(statement, statement.code not in _course_code() and not _is_starter(statement), number)
        for number, cell in enumerate(code_cells(notebook))
        for statement in statements_in(cell.source)
        if not (statement.sets and statement.sets <= SOLUTIONS)
    ]
    # Starters go first, so that an untouched copy of one cannot replace the answer above it.
    steps.sort(key=lambda step: not _is_starter(step.statement))
    chosen = {index for index, step in enumerate(steps) if step.is_students}
    if not chosen:
        return []
    modules = {name for s in steps if s.statement.is_import for name in s.statement.sets}
    while True:
        needed = {name for index in chosen for name in steps[index].statement.uses}
        providers = {
            index
            for index, (statement, *_) in enumerate(steps)
            if needed & (statement.sets | (statement.alters - modules))
        }
        if providers <= chosen:
            return [steps[index] for index in sorted(chosen)]
        chosen |= providers


def _is_starter(statement: Statement) -> bool:
    unchanged = statement.code in _course_code() and "raise NotImplementedError" in statement.code
    return bool(statement.sets & FUNCTIONS) and (statement.is_blank or unchanged)


@cache
def _course_code() -> frozenset[str]:
    cells = [cell for notebook in chapters().values() for cell in code_cells(notebook)]
    return frozenset(s.code for cell in cells for s in statements_in(cell.source))
