"""The box in which a notebook shows a verdict. It reads well on a light or a dark page."""

GOOD, BAD, NEUTRAL = "#009E73", "#D55E00", "#888888"


def card(html: str, colour: str) -> str:
    style = (
        f"border-left:4px solid {colour};background:{colour}14;padding:.35em .8em;"
        "margin:.2em 0;overflow-wrap:anywhere"
    )
    return f'<div class="em-card" style="{style}">{html}</div>'
