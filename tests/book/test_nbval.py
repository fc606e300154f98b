"""With this project's settings, nbval passes a sound chapter and fails each kind of broken one."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook, new_output

SLIDER = """
from emlib import plots
plots.slider(lambda n=1: plots.panels(xlim=(0, 1 / n))[0], n=[1, 2, {}], alt="axes")
"""


def test_what_fails_a_chapter(tmp_path):
    two = new_output("stream", name="stdout", text="2\n")
    slider = new_output("display_data", {"text/plain": "[Slider: axes]"})
    cells = [
        ("print(1 + 1)", two),
        (SLIDER.format(3), slider),
        ("print(1 + 2)", two),  # a changed output
        (SLIDER.format(0), slider),  # an error that only a callback meets
        ("print(2); assert False", two),
    ]
    notebook = new_notebook(
        cells=[new_code_cell(code, outputs=[output], execution_count=1) for code, output in cells]
    )
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    shutil.copy(Path(__file__).parents[2] / "conftest.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.startswith(b"..FFF")
