"""What an exercise's check is made of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

Arguments = tuple[Any, ...]


class Slip(NamedTuple):
    """`answer(right, *arguments)` is what a student who slipped in this way would return.

    In it, `...` stands for any value. None says that the slip would not show on these arguments.
    """

    diagnosis: str
    answer: Callable[..., Any]


@dataclass(frozen=True)
class Exercise:
    """One check.

    Attributes:
        number: "9.8" for PRML's, or the chapter and a letter for our own.
        function: The name of the student's function.
        returns: A name for each thing that it returns, in order.
        cases: Makes the arguments to try, from a generator. The smallest case comes first.
        oracle: The right answer, found by a method that the student is not meant to use. Its
            parameters have the names of the student's.
        slips: The typical wrong answers.
        tolerance: The relative error allowed. A numerical oracle needs more than an exact one.
    """

    number: str
    function: str
    returns: tuple[str, ...]
    cases: Callable[[np.random.Generator], Iterable[Arguments]]
    oracle: Callable[..., Any]
    slips: Sequence[Slip]
    tolerance: float = 1e-5

    @cached_property
    def answers(self) -> list[tuple[Arguments, Any]]:
        return [(case, self.oracle(*case)) for case in self.cases(np.random.default_rng(9))]
