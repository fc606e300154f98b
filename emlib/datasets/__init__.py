"""The data that ships with the workbook, and a reader for your own. Nothing is downloaded."""

from emlib.datasets._read_table import read_table
from emlib.datasets._shipped import (
    air_quality,
    dhs_points,
    digits,
    house_votes,
    old_faithful,
    photograph,
)
from emlib.datasets._table import Table

__all__ = [
    "Table",
    "air_quality",
    "dhs_points",
    "digits",
    "house_votes",
    "old_faithful",
    "photograph",
    "read_table",
]
