"""The book's pages, and the screens that they are tried on."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = re.findall(
    r"(?:root|file): (\S+)", (ROOT / "book" / "_toc.yml").read_text(encoding="utf-8")
)
LAPTOP, PHONE = {"width": 1366, "height": 800}, {"width": 360, "height": 740}
CHAPTERS = [name for name in PAGES if name.startswith("chapters/")]
