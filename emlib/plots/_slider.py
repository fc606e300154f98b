"""Sliders that refit live in JupyterLab, and what stands in for them in the book."""

import inspect
import os
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets
from IPython.display import display
from matplotlib.figure import Figure

from emlib.plots._figure import picture
from emlib.plots._player import player_html

# "still" while the book is built, because a widget needs a kernel and two scripts from the
# internet. "sweep" in the tests, which move every slider so that a failing callback is seen.
MODE = "EMLIB_SLIDERS"
_MOST_STILLS = 8

Draw = Callable[..., Figure]


def slider(draw: Draw, *, alt: str, **choices: Iterable[Any]) -> None:
    """Show what `draw` returns, and call it again whenever a slider moves.

    Each keyword lists the values of one of `draw`'s arguments, and its slider starts at that
    argument's default. The book shows the same picture, with a few values of the first slider
    drawn in advance. `alt` says what the picture shows.
    """
    options = {name: list(values) for name, values in choices.items()}
    if not options or not all(options.values()):
        raise ValueError("slider needs at least one argument with a list of values.")
    starts = {name: _start(draw, name, values) for name, values in options.items()}
    if os.environ.get(MODE) == "still":
        bundle: dict[str, Any] = {"text/html": _stills(draw, alt, options, starts)}
    else:
        live = LiveFigure(draw, alt, options, starts)
        if os.environ.get(MODE) == "sweep":
            live.sweep()
        # Written out, because ipywidgets 7, which Colab has, has no method that returns it.
        view = {"version_major": 2, "version_minor": 0, "model_id": live.model_id}
        bundle = {"application/vnd.jupyter.widget-view+json": view}
    display({**bundle, "text/plain": f"[Slider: {alt}]"}, raw=True)


class LiveFigure(ipywidgets.VBox):
    def __init__(
        self, draw: Draw, alt: str, options: dict[str, list[Any]], starts: dict[str, int]
    ) -> None:
        self.draw, self.alt = draw, alt
        self.controls = {
            name: ipywidgets.SelectionSlider(
                options=[(_text(value), value) for value in values],
                index=starts[name],
                description=name.replace("_", " "),
                continuous_update=False,
                style={"description_width": "8em"},
                layout={"width": "min(100%, 34em)"},
            )
            for name, values in options.items()
        }
        self.image = ipywidgets.HTML(self._picture())
        self.error: Exception | None = None
        for control in self.controls.values():
            control.observe(self._redraw, "value")
        super().__init__([*self.controls.values(), self.image])

    def sweep(self) -> None:
        """Move each slider to both ends and the middle, and raise any error that this causes."""
        for control in self.controls.values():
            last = len(control.options) - 1
            for index in (0, last // 2, last, control.index):
                control.index = index
                if self.error:
                    raise self.error

    def _picture(self) -> str:
        values = {name: control.value for name, control in self.controls.items()}
        return picture(self.draw(**values), self.alt, 1.0)

    def _redraw(self, change: object) -> None:
        try:
            self.image.value, self.error = self._picture(), None
        except Exception as error:  # JupyterLab would bury it in a log that nobody opens
            self.error = error
            self.image.value = f'<pre role="alert">{escape(repr(error))}</pre>'


def _start(draw: Draw, name: str, values: list[Any]) -> int:
    parameter = inspect.signature(draw).parameters.get(name)
    if parameter is None:
        raise ValueError(f"The drawing function has no argument called {name!r}.")
    if parameter.default is parameter.empty:
        return 0
    texts = [_text(value) for value in values]
    if _text(parameter.default) not in texts:
        raise ValueError(f"The default {name}={parameter.default!r} is not among its values.")
    return texts.index(_text(parameter.default))


def _stills(draw: Draw, alt: str, options: dict[str, list[Any]], starts: dict[str, int]) -> str:
    (name, values), *others = options.items()
    fixed = {other: listed[starts[other]] for other, listed in others}
    stride = -(-len(values) // _MOST_STILLS)
    shown = sorted({0, *range(starts[name] % stride, len(values), stride), len(values) - 1})
    frames = player_html(
        (draw(**{name: values[index]}, **fixed) for index in shown),
        [_setting(name, values[index]) for index in shown],
        alt,
        first=shown.index(starts[name]),
    )
    held = ", ".join(_setting(*item) for item in fixed.items())
    note = (
        f"Drawn in advance{f', with {held}' * bool(held)}. In JupyterLab, sliders redraw it live."
    )
    return f'{frames}<p class="em-note">{escape(note)}</p>'


def _setting(name: str, value: Any) -> str:
    return f"{name.replace('_', ' ')} = {_text(value)}"


def _text(value: Any) -> str:
    return f"{round(value, 12) + 0:.4g}" if isinstance(value, float) else str(value)
