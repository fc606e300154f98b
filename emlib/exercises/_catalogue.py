"""Every exercise, in the order of the book."""

import pkgutil
from importlib import import_module
from pathlib import Path

from emlib.exercises._exercise import Exercise

_CHAPTERS = sorted(
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name.startswith("_ch") and module.name[3].isdigit()
)

EXERCISES: dict[str, Exercise] = {
    exercise.number: exercise
    for name in _CHAPTERS
    for exercise in import_module(f"emlib.exercises.{name}").EXERCISES
}
