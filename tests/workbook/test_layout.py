"""Within the command, imports go one way."""

import re

import pytest

from emlib.workbook._course import PACKAGE

MAY_IMPORT = {
    "_hand_ins": set(),
    "_marking": {"_hand_ins"},
    "_results": {"_hand_ins", "_marking"},
    "_publishing": set(),
}


def test_every_folder_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("workbook/*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_says(folder):
    paths = (PACKAGE / "workbook" / folder).glob("*.py")
    code = "".join(path.read_text(encoding="utf-8") for path in paths)
    imported = set(re.findall(r"(?:from|import) emlib\.workbook(?:\.| import )(\w+)", code))
    assert imported & {*MAY_IMPORT, "_cli", "_check"} <= {folder, *MAY_IMPORT[folder]}
