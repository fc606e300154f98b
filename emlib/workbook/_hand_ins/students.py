"""Find the students in what the teacher gave."""

import glob
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from emlib.workbook._errors import Mistake
from emlib.workbook._folder import notebook_paths


def students_in(paths: Sequence[Path]) -> dict[str, Path]:
    return _named(_folders(paths))


def _folders(paths: Sequence[Path]) -> list[Path]:
    found: list[Path] = []
    for path in paths:
        # Windows leaves it to the program to expand class\*.
        matches = [str(path)] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        if not matches:
            raise Mistake(f"There is no folder {path}.")
        found += map(Path, matches)
    folders = [path for path in found if path.is_dir()]
    if not folders:
        raise Mistake(f"{found[0]} is a file. Give the folder that holds the notebooks.")
    for path in found:
        if not path.is_dir():
            print(f"Skipped {path}, which is not a folder.")
    if len(folders) == 1:
        _refuse_unless_one_student(folders[0])
    return list(dict.fromkeys(Path(os.path.abspath(path)) for path in folders))  # noqa: PTH100


def _refuse_unless_one_student(folder: Path) -> None:
    """Marked as one student, a whole class would get the best of everyone's answers."""
    places = [path.relative_to(folder) for path in notebook_paths(folder)]
    if not places:
        raise Mistake(f"{folder} holds no notebooks. `em-workbook start` makes a copy to work in.")
    has_its_own = any(len(place.parts) == 1 or place.parts[0] == "chapters" for place in places)
    owners = Counter(name for _, name in {(place.parts[0], place.name) for place in places})
    if not has_its_own and max(owners.values()) > 1:
        raise Mistake(f"{folder} seems to hold several students. To mark each, give {folder / '*'}")


def _named(folders: list[Path]) -> dict[str, Path]:
    """A student is known by the folder's name, with its parents' if two names are the same."""
    for depth in range(1, max(len(folder.parts) for folder in folders) + 1):
        named = {Path(*folder.parts[-depth:]).as_posix(): folder for folder in folders}
        if len(named) == len(folders):
            break
    # Under a locale that is not UTF-8, Python holds a name's accents as undecoded bytes.
    return {
        name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace"): folder
        for name, folder in named.items()
    }
