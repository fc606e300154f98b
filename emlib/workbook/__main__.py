"""`python -m emlib.workbook` is `em-workbook`, for when that is not on the PATH."""

import sys

from emlib.workbook._cli import main

if __name__ == "__main__":
    sys.exit(main())
