"""Read a user's own table."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emlib.datasets._columns import Column, numbers_the_rows
from emlib.datasets._delimited import delimited_rows
from emlib.datasets._grid import Cell, Row, refuse_if_large
from emlib.datasets._layout import Header, names_and_body
from emlib.datasets._table import Table
from emlib.datasets._xlsx import xlsx_rows

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files begin
_IDENTIFIER = re.compile(r"0\d+|\+\d+|\d{16,}")  # as a number, it would lose a part


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    header: Header = "auto",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read the numbers in a CSV, TSV or xlsx file of up to 50 MB and 5 million cells.

    The options are for a file that is ambiguous, and the error says which one to give.

    Args:
        path: The file.
        columns: The names of the columns to read, in order. By default, all the numeric ones.
        header: The number of the row that holds the names, from 1, or None if no row does.
        decimal: The decimal mark, "." or ",".
        encoding: A text file's encoding, such as "cp1250".
        sheet: The name of a workbook's sheet.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not a {type(path).__name__}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}.')
    if header not in ("auto", None) and (type(header) is not int or header < 1):
        raise ValueError(f"header must be a row's number, from 1, or None, not {header!r}.")
    file = Path(path).expanduser()
    try:
        rows, separator = _rows(file, decimal, encoding, sheet)
        headings, body = names_and_body(rows, header, ragged=separator is None)
        return _table(headings, body, columns, decimal, separator)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None


def _rows(
    file: Path, decimal: str | None, encoding: str | None, sheet: str | None
) -> tuple[list[Row], str | None]:
    """The rows, and their separator if the file is text."""
    try:
        if not file.is_file():
            raise ValueError(f"There is no such file in {file.absolute().parent}.")
        refuse_if_large(file.stat().st_size, "It takes")
        data = file.read_bytes()
    except OSError as error:
        raise ValueError(f"It cannot be opened: {error.strerror}.") from None
    if data.startswith(_OLD_EXCEL):
        raise ValueError("It is an old .xls workbook, or has a password. Save it as xlsx or CSV.")
    if data.startswith(_ZIP):
        rows, separator = xlsx_rows(data, sheet), None
    elif sheet is not None:
        raise ValueError("It is a text file, so it has no sheets.")
    else:
        rows, separator = delimited_rows(data, encoding, decimal)
    if not rows:
        raise ValueError("It is empty.")
    return rows, separator


def _table(
    headings: list[str],
    body: list[Row],
    wanted: Sequence[str] | None,
    decimal: str | None,
    separator: str | None,
) -> Table:
    columns = _columns(headings, body)
    numeric = [column for column in columns.values() if column.is_numeric]
    picked = numeric if wanted is None else _picked(columns, wanted)
    if not picked:
        raise ValueError(f"No column holds numbers. The columns are {list(columns)[:20]}.")
    # A column that does not show its decimal mark takes the one that all the others show.
    shown = {column.own_decimal for column in numeric} - {None}
    shared = shown.pop() if len(shown) == 1 else None

    def values(column: Column) -> list[float]:
        mark = decimal or column.own_decimal or shared
        if mark is None and separator == "," and not any("," in cell for cell in column.cells):
            mark = "."  # in a plain CSV file, 1.234 is what it seems
        return column.values(mark)

    numbers = {column.name: values(column) for column in picked}
    for_saving: dict[str, Sequence[Cell]] = {name: c.cells for name, c in columns.items()}
    for column in numeric:
        try:
            parsed = numbers.get(column.name) or values(column)
        except ValueError:
            continue  # the user left this column out, so it is saved as it was written
        for_saving[column.name] = [
            cell if isinstance(cell, str) and _IDENTIFIER.fullmatch(cell) else value
            for cell, value in zip(column.cells, parsed, strict=True)
        ]
    text = [name for name, c in columns.items() if not c.is_numeric and name not in numbers]
    return Table(list(numbers), np.column_stack(list(numbers.values())), text, for_saving)


def _columns(headings: list[str], body: list[Row]) -> dict[str, Column]:
    rows = [row.number for row in body]
    columns: dict[str, Column] = {}
    for heading, cells in zip(
        headings, zip(*(row.cells for row in body), strict=True), strict=True
    ):
        if not heading and cells.count("") == len(cells):
            continue
        name = stem = heading or f"column {len(columns) + 1}"
        copy = 1
        while name in columns:
            copy += 1
            name = f"{stem} ({copy})"
        column = Column(name, cells, rows)
        if not columns and any(headings) and numbers_the_rows(heading, cells):
            column.is_numeric = False
        columns[name] = column
    return columns


def _picked(columns: dict[str, Column], wanted: Sequence[str]) -> list[Column]:
    listed = list(wanted) if np.iterable(wanted) and not isinstance(wanted, str) else [wanted]
    names = [unicodedata.normalize("NFC", str(name)) for name in listed]
    for name in names:
        if name not in columns:
            raise ValueError(f"It has no column {name!r}. The columns are {list(columns)}.")
    if not names or len(set(names)) < len(names):
        raise ValueError("columns must name at least one column, and none twice.")
    return [columns[name] for name in names]
