"""What marking finds."""

from dataclasses import dataclass, field
from typing import NamedTuple

#: From best to worst. These words are stored in gradebooks, so they must not change.
STATUSES = ("passed", "wrong", "not run", "not attempted")


class Mark(NamedTuple):
    status: str = "not attempted"
    reason: str = ""


@dataclass
class Marks:
    """The marks of one notebook, or of all a student's, and notes of what could not be run."""

    by_exercise: dict[str, Mark] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, exercise: str) -> Mark:
        return self.by_exercise.get(exercise, Mark())

    def add(self, other: "Marks") -> None:
        """Where two notebooks answer one exercise, the better answer counts."""
        for exercise, mark in other.by_exercise.items():
            if STATUSES.index(mark.status) < STATUSES.index(self[exercise].status):
                self.by_exercise[exercise] = mark
        self.notes += other.notes
