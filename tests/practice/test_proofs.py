"""The chapters' proofs: every true step holds, and every false one fails."""

import re

import numpy as np
import pytest

from tests.practice.chapters import CELLS, PREDICTIONS, PROOF_CALLS, PROOFS
from tests.practice.step_checks import CHECKS, PROSE

EXAMPLES = 10


@pytest.mark.parametrize("title", PROOFS)
def test_true_steps_always_hold_and_false_ones_are_refuted(title):
    assert title in CHECKS, "Add the proof to step_checks.py"
    results = [CHECKS[title](np.random.default_rng(seed)) for seed in range(EXAMPLES)]
    steps = PROOFS[title].steps
    assert set(results[0]) == {step.name for step in steps}
    for step in steps:
        held = [result[step.name] for result in results]
        if held[0] is PROSE:
            assert not re.search(r"[=<>]|\\(le|ge|to)\b", step.says), step.name
        else:
            assert all(held) == step.is_true, step.name


def test_there_are_enough_and_each_has_its_own_title_and_false_steps():
    assert set(CHECKS) == set(PROOFS) and len(PROOFS) == len(PROOF_CALLS) >= 12
    for proof in PROOFS.values():
        assert sum(not step.is_true for step in proof.steps) >= 2
        assert len({step.why for step in proof.steps}) == len(proof.steps)


def test_a_proof_is_a_solution_just_when_it_is_under_an_exercise():
    proved = set()
    for chapter, place, cell, _ in PROOF_CALLS:
        above = "\n".join(earlier.source for earlier in CELLS[chapter][:place])
        exercises = re.findall(r"### Exercise (\S+)\. ", above)
        assert ("solution" in cell.metadata.tags) == bool(exercises)
        proved |= set(exercises[-1:])
    assert proved >= {f"9.{n}" for n in (1, 5, 11, 12, 13, 17, 23, 24, 25)}


def test_each_cell_is_folded_behind_a_comment_and_stands_alone():
    for call in PROOF_CALLS + PREDICTIONS:
        assert call.cell.metadata.jupyter.source_hidden and call.cell.source.startswith("# ")
    for call in PROOF_CALLS:
        exec(call.cell.source, {})
