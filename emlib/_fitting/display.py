"""A fit as HTML, for a notebook to show."""

from collections.abc import Sequence
from html import escape
from typing import Any


def as_html(headline: str, model: Any, warnings: Sequence[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in [headline, *warnings])
