"""A student's copy from release 0.1.0 still runs, and is marked as that release marked it.

students_copy.tar.xz is what that release's `em-workbook start` wrote. Never make it again.
"""

import csv
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

with tarfile.open(Path(__file__).with_name("students_copy.tar.xz")) as archive:
    FILES = {
        Path(member.name).name: archive.extractfile(member).read()
        for member in archive
        if member.isfile()
    }
CHECK = re.compile(r'^check\("([\w.]+)", (\w+)\)', re.MULTILINE)
WRONG_WAYS = [
    "def {0}(*arguments):\n    return 'no idea'",
    "def {0}(*arguments):\n    return {0}_solution(*arguments)",
    "def {0}(*arguments):\n    return (",
    "def {0}(*arguments):\n    return undefined",
]


def chapter(name):
    return nbformat.reads(FILES[name].decode(), as_version=4)


def starters(notebook):
    """Each exercise's cell, number and function."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and (found := CHECK.search(cell.source)):
            yield cell, *found.groups()


NUMBERS = [number for name in FILES for _, number, _ in starters(chapter(name))]
STUDENTS = {
    "idle": dict.fromkeys(NUMBERS, "not attempted"),
    "right": dict.fromkeys(NUMBERS, "passed"),
    "mixed": {n: ("wrong", "passed", "not attempted")[i % 3] for i, n in enumerate(NUMBERS)},
}


def worked(name, results):
    notebook = chapter(name)
    for cell, number, function in starters(notebook):
        if results[number] == "passed":
            (solution,) = (c for c in notebook.cells if f"def {function}_solution(" in c.source)
            cell.source = solution.source.replace(f"{function}_solution", function)
            cell.source = re.sub(r"_solution\b", "", cell.source)
        elif results[number] == "wrong":
            cell.source = WRONG_WAYS[NUMBERS.index(number) % len(WRONG_WAYS)].format(function)
    return notebook


def test_the_copy_is_whole():
    assert (len(FILES), len(NUMBERS)) == (14, 43)


@pytest.mark.parametrize("name", FILES)
def test_every_cell_runs(name, tmp_path):
    """The solutions' cells assert that they pass, and the chapters' claims raise if false."""
    notebook = chapter(name)
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}})
    client.create_kernel_manager().kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    client.execute(env={**os.environ, "EMLIB_SLIDERS": "still", "OMP_NUM_THREADS": "1"})
    for cell, number, _ in starters(notebook):
        assert f"Exercise {number}: not attempted" in cell.outputs[-1].data["text/plain"]


def test_it_is_marked_the_same(tmp_path):
    for student, results in STUDENTS.items():
        (tmp_path / student / "chapters").mkdir(parents=True)
        for name in FILES:
            nbformat.write(worked(name, results), tmp_path / student / "chapters" / name)
    line = ["check", *STUDENTS, "--csv", "marks.csv", "--timeout", "120"]
    subprocess.run([sys.executable, "-m", "emlib.workbook", *line], cwd=tmp_path, check=True)
    with (tmp_path / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    for student, results in STUDENTS.items():
        assert {number: rows[student][f"ex {number}"] for number in NUMBERS} == results
        assert rows[student]["notes"] == ""
        for word in ("passed", "wrong"):  # so an exercise added since is "not attempted"
            assert int(rows[student][word]) == list(results.values()).count(word)
