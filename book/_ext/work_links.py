"""Under each chapter's title, offer the ways to work it.

The build writes links.json beside the sources. It is empty unless the site has an address.
"""

import json
from html import escape
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


def links_in(sources: Path) -> dict[str, str]:
    path = sources / "links.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def offer_ways(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if not docname.startswith("chapters/"):
        return
    links, file = links_in(app.srcdir), f"{docname.removeprefix('chapters/')}.ipynb"
    ways = [
        f'<a href="{escape(links[service] + file)}">Open in {service}</a>'
        for service in ("Colab", "Binder")
        if service in links
    ]
    ways.append(f'<a href="../_sources/{docname}.ipynb" download>Download the notebook</a>')
    if "wheel" in links:
        ways.append('<a href="../book/students.html#start-without-installing">How to start</a>')
    else:
        ways.append('<a href="../book/students.html#start">Install the workbook</a>')
    html = f'<p class="em-work"><b>Work this chapter</b> {" ".join(ways)}</p>'
    # A student may have deleted the headings.
    section = next(doctree.findall(nodes.section), None)
    parent, place = (doctree, 0) if section is None else (section, 1)
    parent.insert(place, nodes.raw("", html, format="html"))


class PublishedWheel(SphinxDirective):
    """{published-wheel} links to the site's own wheel, if it has one."""

    def run(self) -> list[nodes.Node]:
        if not (wheel := links_in(self.env.srcdir).get("wheel")):
            return []
        link = nodes.reference("", "", nodes.literal("", wheel), refuri=wheel)
        words = nodes.Text("This site has the wheel. Give pip its address in place of the file: ")
        return [nodes.paragraph("", "", words, link)]


def setup(app: Sphinx) -> None:
    app.add_css_file("work_links.css")
    app.add_directive("published-wheel", PublishedWheel)
    app.connect("doctree-resolved", offer_ways)
