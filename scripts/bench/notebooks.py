"""How long a student waits: for Run All, for a slider, and for the book."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from emlib.workbook._course import chapters, course_folder
from emlib.workbook._publishing.book import build_book, course_notebooks

# Runs in the chapter's kernel. It moves each live slider through all its values, there and back.
TIME_THE_SLIDERS = """
def _time_the_sliders():
    import gc, json, statistics, time
    from emlib.plots._slider import LiveFigure
    medians = []
    for live in [found for found in gc.get_objects() if type(found) is LiveFigure]:
        for control in live.controls.values():
            start, times, indices = control.index, [], range(len(control.options))
            for index in [*indices, *reversed(indices), start]:
                if index != control.index:
                    began = time.perf_counter()
                    control.index = index
                    times.append(time.perf_counter() - began)
                    assert live.error is None
            medians.append(statistics.median(times))
    print(json.dumps(medians))
_time_the_sliders()
"""


def chapters_report() -> Iterator[str]:
    yield "| Chapter | Run All | Median of each slider |\n|---|---|---|"
    for name, chapter in chapters().items():
        notebook = nbformat.from_dict(chapter)
        client = NotebookClient(
            notebook, kernel_name="python3", extra_arguments=["--log-level=ERROR"]
        )
        began = time.perf_counter()
        with client.setup_kernel():
            for index, cell in enumerate(notebook.cells):
                client.execute_cell(cell, index)
            run_all = time.perf_counter() - began
            notebook.cells.append(nbformat.v4.new_code_cell(TIME_THE_SLIDERS))
            timed = client.execute_cell(notebook.cells[-1], len(notebook.cells) - 1)
        medians = ", ".join(f"{1000 * t:.0f}" for t in json.loads(timed.outputs[-1].text))
        yield f"| {int(name[:2])} | {run_all:.1f} s | {medians} ms |"


def book_report() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()):
        (Path(folder) / "chapters").mkdir()
        began = time.perf_counter()
        build_book(course_notebooks(course_folder()), Path(folder))
        elapsed = time.perf_counter() - began
    yield f"The book builds in {elapsed:.0f} s with nothing cached."
