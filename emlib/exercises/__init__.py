"""Check an answer to an exercise."""

from emlib.exercises._check import check
from emlib.exercises._verdict import Verdict

__all__ = ["Verdict", "check"]
