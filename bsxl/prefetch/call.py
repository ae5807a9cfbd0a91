"""One call with its answer, and which calls are small enough to keep."""

import marshal
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Arguments: TypeAlias = tuple[Any, ...]  # As the host sent them. A range is a tuple of rows, each a tuple.
Answer: TypeAlias = Sequence[Sequence[Any]]  # Rows, as the host takes them.

MAX_RANGE_CELLS = 128
_MAX_ANSWER_CELLS = 64
_MAX_KEY_BYTES = 4096
SHORT_KEY_BYTES = 256  # Too short to hold a large range of numbers.


@dataclass(slots=True, eq=False)
class Call:
    name: str
    arguments: Arguments
    answer: Answer
    key: bytes
    seconds: float
    source: "Call | None" = None  # What it was guessed from, until a cell uses it.
    position: int | None = None  # In the history, once a cell has made it.
    is_cached: bool = False  # By the host.
    weight: int = field(init=False)  # Its memory, in ordinary calls.

    def __post_init__(self) -> None:
        self.weight = 1 + (len(self.key) + 16 * len(self.answer) * len(self.answer[0])) // 256


def unchecked_key(name: str, arguments: Arguments) -> bytes:
    """Equal only for the same types and bits."""
    return marshal.dumps((name, arguments), 2)  # Later versions also record which values are one object.


def key_of(name: str, arguments: Arguments) -> bytes | None:
    """None for a call that is not to be kept."""
    try:
        for argument in arguments:
            if type(argument) is tuple and sum(map(len, argument)) > MAX_RANGE_CELLS:
                return None
        hash(arguments)
        key = unchecked_key(name, arguments)
    except (TypeError, ValueError):
        return None
    return key if len(key) <= _MAX_KEY_BYTES else None


def is_small(answer: Answer) -> bool:
    return len(answer) > 0 and len(answer) * len(answer[0]) <= _MAX_ANSWER_CELLS
