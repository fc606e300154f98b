"""Measure speed and memory. `make bench` prints the tables of book/performance.md."""
