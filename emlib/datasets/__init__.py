"""The data that ships with the workbook. Nothing is downloaded."""

from emlib.datasets._shipped import air_quality, dhs_points, digits, old_faithful, photograph

__all__ = ["air_quality", "dhs_points", "digits", "old_faithful", "photograph"]
