"""Mark students' notebooks, one notebook to a core."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from emlib._data.threads import available_cores
from emlib.exercises._catalogue import EXERCISES
from emlib.workbook._course import chapter_of
from emlib.workbook._errors import Mistake
from emlib.workbook._folder import notebook_paths, scratch_copy
from emlib.workbook._marking.marks import Mark, Marks
from emlib.workbook._marking.plan import Step, plan
from emlib.workbook._marking.runner import Runner, Stopped, cancelled
from emlib.workbook._notebooks import Unreadable, chapter_in, read_notebook

_OWN_SECONDS = 300  # for our own work, which only a broken installation would exceed


def marked(folders: Sequence[Path], seconds: float) -> Iterator[Marks]:
    """Each folder's marks, in order. `seconds` limits each statement and each exercise."""
    cores = available_cores()
    waiting: deque[list[Future[Marks]]] = deque()
    with ThreadPoolExecutor(cores) as pool:
        try:
            for folder in folders:
                paths = notebook_paths(folder)
                waiting.append([_begun(pool, folder, path, seconds) for path in paths])
                if len(waiting) > 4 * cores:  # enough to keep busy while one notebook is stuck
                    yield _together(waiting.popleft())
            yield from map(_together, waiting)
        except BaseException:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
            cancelled.clear()
            raise


def _begun(pool: ThreadPoolExecutor, folder: Path, path: Path, seconds: float) -> Future[Marks]:
    # The plan is made here because Python's parser is not safe to use from several threads.
    place = path.relative_to(folder)
    try:
        steps = plan(read_notebook(path))
    except Unreadable as fault:
        return pool.submit(_lost, place, str(fault))
    return pool.submit(_NotebookMarker(place, steps, seconds).marks, folder)


def _together(notebooks: list[Future[Marks]]) -> Marks:
    marks = Marks(notes=[] if notebooks else ["The folder holds no notebooks."])
    for notebook in notebooks:
        marks.add(notebook.result())
    return marks


def _lost(place: Path, fault: str) -> Marks:
    reason, chapter = f"{place.as_posix()}: {fault}.", chapter_in(place, None)
    numbers = [number for number in EXERCISES if chapter and chapter_of(number) == chapter]
    return Marks(dict.fromkeys(numbers, Mark("not run", reason)), [reason])


class _NotebookMarker:
    """Whatever stops a process is noted, and a new process goes on without it."""

    def __init__(self, place: Path, steps: list[Step], seconds: float) -> None:
        self.place, self.steps, self.seconds = place, steps, seconds
        self.found = Marks()
        self.stoppers: set[Step] = set()
        self.undefined: dict[str, Mark] = {}  # by function, where a definition of it failed

    def marks(self, folder: Path) -> Marks:
        finished = not self.steps
        while not finished:
            with scratch_copy(folder) as copy, Runner(copy / self.place.parent) as runner:
                try:
                    runner.ask("answered", seconds=_OWN_SECONDS)
                except Stopped:
                    raise Mistake("Python could not be started for marking.") from None
                finished = self._run_steps(runner) and self._mark_answers(runner)
        for number, exercise in EXERCISES.items():
            if exercise.function in self.undefined and self.found[number].status == "not attempted":
                self.found.by_exercise[number] = self.undefined[exercise.function]
        return self.found

    def _run_steps(self, runner: Runner) -> bool:
        for step in self.steps:
            if step in self.stoppers:
                continue
            statement, is_students, cell = step
            try:
                error = runner.ask("run", statement.code, is_students, cell, seconds=self.seconds)
            except Stopped as fault:
                self.stoppers.add(step)
                reason = self._noted(f"`{statement.opening}` {fault}")
                self.undefined |= dict.fromkeys(statement.sets, Mark("not run", reason))
                return False
            if error and is_students:
                mark = Mark("wrong", f"Its cell raised {error}.")
                self.undefined |= dict.fromkeys(statement.sets, mark)
        return True

    def _mark_answers(self, runner: Runner) -> bool:
        try:
            answered = runner.ask("answered", seconds=self.seconds)
        except Stopped as fault:  # by something left running, which would do the same again
            self._noted(f"its code {fault}")
            return True
        for number in answered:
            if number in self.found.by_exercise:
                continue
            try:
                runner.ask("prepare", number, seconds=_OWN_SECONDS)
                mark = Mark(*runner.ask("mark", number, seconds=self.seconds))
            except Stopped as fault:
                reason = self._noted(f"{EXERCISES[number].function} (exercise {number}) {fault}")
                self.found.by_exercise[number] = Mark("not run", reason)
                return False
            self.found.by_exercise[number] = mark
        return True

    def _noted(self, fault: str) -> str:
        self.found.notes.append(f"{self.place.as_posix()}: {fault}.")
        return self.found.notes[-1]
