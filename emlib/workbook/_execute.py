"""Run notebooks for the book, one to a core, and remember the results."""

import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from emlib._threads import available_cores
from emlib.workbook._course import PACKAGE

_CELL_SECONDS = 300


class ChapterError(Exception):
    """A notebook could not be run to its end."""


def executed(
    notebooks: Mapping[str, NotebookNode], folder: Path, cache_folder: Path
) -> Iterator[tuple[str, NotebookNode]]:
    """Each notebook by name, with its outputs. `folder` is the kernels' working directory."""
    cache_folder.mkdir(parents=True, exist_ok=True)

    def one(name: str) -> tuple[str, NotebookNode]:
        notebook = deepcopy(notebooks[name])
        remembered = cache_folder / f"{Path(name).name}.ipynb"
        key = _key(notebook)
        earlier = _read_if_sound(remembered)
        if earlier is None or earlier.metadata.get("emlib_key") != key:
            earlier = _run(name, deepcopy(notebook), folder)
            earlier.metadata["emlib_key"] = key
            nbformat.write(earlier, remembered)
        for cell, done in zip(code_cells(notebook), code_cells(earlier), strict=True):
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
        return name, notebook

    with ThreadPoolExecutor(min(available_cores(), 8)) as pool:
        yield from pool.map(one, notebooks)


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _run(name: str, notebook: NotebookNode, folder: Path) -> NotebookNode:
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=_CELL_SECONDS,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
        extra_arguments=["--log-level=ERROR"],
    )
    # The kernels fill the cores, so each keeps to one thread.
    settings = {"EMLIB_SLIDERS": "still", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    try:
        return client.execute(env={**os.environ, **settings})
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise ChapterError(f"{name} did not run: {error}") from None


def _read_if_sound(path: Path) -> NotebookNode | None:
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError):  # not made yet, or cut short by an interruption
        return None


def _key(notebook: NotebookNode) -> str:
    sources = [cell.source for cell in code_cells(notebook)]
    return hashlib.sha256(repr((sources, _environment())).encode()).hexdigest()


@cache
def _environment() -> str:
    """Changes whenever emlib or an installed package does."""
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(PACKAGE.rglob("*")):
        if path.is_file() and path.suffix != ".pyc" and path.parent != PACKAGE / "workbook":
            digest.update(path.read_bytes())
    digest.update(repr(sorted(f"{d.name} {d.version}" for d in distributions())).encode())
    return digest.hexdigest()
