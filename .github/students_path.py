"""Do as a student does, with the installed command, in the current folder."""

import csv
import re
import subprocess
from pathlib import Path

import nbformat

FOLDER = Path("mes études")


def command(*arguments: str | Path) -> None:
    subprocess.run(["em-workbook", *arguments], check=True)


command("start", FOLDER, "--no-open")
chapter = FOLDER / "chapters" / "01_kmeans.ipynb"
notebook = nbformat.read(chapter, as_version=4)
solutions = [cell.source for cell in notebook.cells if "solution" in cell.metadata.get("tags", [])]
solution = next(source for source in solutions if 'check("9.1"' in source)
notebook.cells.append(nbformat.v4.new_code_cell(re.sub(r"_solution\b", "", solution)))
nbformat.write(notebook, chapter)

command("check", FOLDER, "--csv", "marks.csv")
with Path("marks.csv").open(encoding="utf-8-sig", newline="") as file:
    (marks,) = csv.DictReader(file)
assert (marks["ex 9.1"], marks["ex 9.2"], marks["not run"]) == ("passed", "not attempted", "0"), (
    marks
)

# The build shows a cell's failure and goes on, so look for any in what it ran.
command("build", FOLDER)
ran = list(FOLDER.glob("_build/html/_sources/chapters/*.ipynb"))
assert len(ran) == len(list(FOLDER.glob("chapters/*.ipynb")))
for path in ran:
    outputs = [
        o for cell in nbformat.read(path, as_version=4).cells for o in cell.get("outputs", [])
    ]
    errors = [(output.ename, output.evalue) for output in outputs if output.output_type == "error"]
    assert outputs and not errors, (path.name, errors)
