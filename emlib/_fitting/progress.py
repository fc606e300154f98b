"""A progress bar for long fits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str | None, max_iter: int) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each objective. With no label, nothing is shown."""
    if label is None:
        yield lambda objective: None
        return
    from tqdm.auto import tqdm  # a widget in a notebook, text in a terminal

    # The first objective belongs to the start, which is not a cycle.
    objectives: list[float] = []
    with tqdm(desc=label, total=max_iter, unit="cycle") as bar:

        def show(objective: float) -> None:
            bar.set_postfix_str(f"objective {objective:.8g}", refresh=False)
            bar.update(1 if objectives else 0)
            objectives.append(objective)

        yield show
        bar.total = bar.n  # a fit that converges early has finished, not failed
        if hasattr(bar, "container"):  # the widget keeps a total of its own
            bar.container.children[1].max = bar.n
