"""Settings for nbval, which runs the chapters."""

import os

os.environ["EMLIB_SLIDERS"] = "sweep"  # move every slider, so that a failing callback fails


def pytest_collectstart(collector):
    # A chapter stores only the plain text of its outputs.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
