"""A tool that re-wraps Markdown without knowing lists runs their items together."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
RUN_ON_ITEM = re.compile(r"\D[.:] (\d\.|[-*]) [A-Z`*\[].*")


def test_a_run_on_item_is_noticed():
    assert RUN_ON_ITEM.search("maps and Dask. 2. Write a function")
    assert RUN_ON_ITEM.search("It has two parts: - The first")


def test_no_page_has_a_run_on_item():
    pages = [ROOT / "README.md", *ROOT.glob("book/*.md"), *ROOT.glob("chapters/*.md")]
    found = {page.name: RUN_ON_ITEM.search(page.read_text(encoding="utf-8")) for page in pages}
    assert {name: match[0] for name, match in found.items() if match} == {}
