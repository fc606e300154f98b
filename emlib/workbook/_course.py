"""Where the course's files are."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def course_folder() -> Path:
    """The folder with _config.yml, book/ and chapters/: the wheel's copy, or else the checkout."""
    installed = PACKAGE.parent / "emlib_course"
    return installed if installed.is_dir() else PACKAGE.parent
