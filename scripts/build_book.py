"""Build the book from this checkout, and print the page to open."""

import sys
from pathlib import Path

from emlib.workbook._publishing.book import BuildError, build_book, course_notebooks
from emlib.workbook._publishing.execute import ChapterError

ROOT = Path(__file__).parents[1]

if __name__ == "__main__":
    try:
        print(f"Open {build_book(course_notebooks(ROOT), ROOT).resolve().as_uri()}")
    except (BuildError, ChapterError) as error:
        sys.exit(str(error))
