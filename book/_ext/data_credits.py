"""Show the credits that ship beside the data, wherever the package is installed."""

from importlib.resources import files

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class DataCredits(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        text = (files("emlib.datasets") / "files" / "CREDITS.md").read_text(encoding="utf-8")
        return self.parse_text_to_nodes(text)


def setup(app: Sphinx) -> None:
    app.add_directive("data-credits", DataCredits)
