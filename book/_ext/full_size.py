"""Let a reader with a narrow screen open a figure at full size. It needs styles, and no script."""

import re

from docutils import nodes
from sphinx.application import Sphinx

# What emlib.plots draws: one picture, or all the frames of a player.
_PICTURES = re.compile(r'(?:<img alt="[^"]*" width="\d+"[^>]*>)+')


def add_switches(app: Sphinx, doctree: nodes.document) -> None:
    figures = [raw for raw in doctree.findall(nodes.raw) if _PICTURES.search(raw.astext())]
    for number, raw in enumerate(figures):
        switch = f"full-size-{number}"
        tappable = rf'<label class="em-pictures" for="{switch}">\g<0></label>'
        html = (
            f'<div class="em-figure"><label class="em-full-size">'
            f'<input type="checkbox" id="{switch}" autocomplete="off"> Full size</label>'
            f"{_PICTURES.sub(tappable, raw.astext())}</div>"
        )
        raw.children = [nodes.Text(html)]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", add_switches)
