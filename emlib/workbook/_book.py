"""Render notebooks as the book.

The sources are gathered in _build/source with every notebook already run, and Jupyter Book
builds that. So chapters run side by side, and nothing outside _build is touched.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode

from emlib.workbook._course import course_folder
from emlib.workbook._execute import executed


class BuildError(Exception):
    """Jupyter Book failed, or gave a warning."""


def course_notebooks(course: Path) -> dict[str, NotebookNode]:
    """The welcome page and the chapters, read from their Markdown, by their place in the book."""
    paths = [course / "book" / "welcome.md", *sorted((course / "chapters").glob("[0-9]*.md"))]
    return {f"{path.parent.name}/{path.stem}": jupytext.read(path) for path in paths}


def build_book(notebooks: Mapping[str, NotebookNode], folder: Path) -> Path:
    """Build into folder/_build/html, and return the page to open."""
    course, build = course_folder(), folder / "_build"
    source = build / "source"
    for stale in (source, build / "html", build / ".doctrees"):
        shutil.rmtree(stale, ignore_errors=True)
    shutil.copytree(course / "book", source / "book", ignore=shutil.ignore_patterns("welcome.md"))
    (source / "chapters").mkdir()
    shutil.copy(course / "_config.yml", source)

    for name, notebook in executed(notebooks, folder / "chapters", build / "executed"):
        print(f"Ran {name}", flush=True)
        notebook.metadata.pop("jupytext", None)  # the reader downloads one file, not a pair
        nbformat.write(notebook, source / f"{name}.ipynb")

    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(source), "--toc", str(source / "book" / "_toc.yml")]
    command += ["--path-output", str(folder), "--warningiserror", "--keep-going", "--quiet"]
    finished = subprocess.run(
        command, capture_output=True, encoding="utf-8", env={**os.environ, "PYTHONUTF8": "1"}
    )
    if finished.returncode != 0:
        raise BuildError(f"Jupyter Book failed:\n{finished.stderr}")
    return build / "html" / "index.html"
