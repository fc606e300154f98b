"""The data of a fit: checking it, sampling it, and visiting it in blocks, on threads or Dask.

May import: _arrays.
"""
