from pathlib import Path

import pytest

from scripts.mutants.rules import RULES

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(("file", "tests"), RULES)
def test_every_rule_still_applies(file, tests):
    source = (ROOT / "emlib" / file).read_text(encoding="utf-8")
    for right, wrong in RULES[file, tests]:
        assert right in source
        compile(source.replace(right, wrong, 1), file, "exec")
    for name in tests.split():
        assert len(list(ROOT.glob(f"tests/**/test_{name}.py"))) == 1
