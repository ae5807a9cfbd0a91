"""What a formula checks before it gives the engines work: that it is not too much, and that they can run."""

import contextlib
import math
from collections.abc import Callable, Iterator

from bsxl.pricing.engines import loading
from bsxl.sheet.cells import NUM, VALUE, Refusal

MAX_WORK = 12_000
_CURE = "split the range over several formulas"


def refuse_if_slow(units: float) -> None:
    """Takes the sum of what `pricing.work` estimates for all that the call will do."""
    if units > MAX_WORK:
        size = f"these options take {math.ceil(min(units, 1e15)):,} units of work, and the limit is {MAX_WORK:,}"
        raise Refusal(NUM, f"{size}: {_CURE}")
    if units:
        with engines():
            loading.KERNEL_LOADER.load_all()


def meter() -> Callable[[float], None]:
    """For a search, whose work no estimate can be sure of: it takes each round's, and refuses past the limit."""
    spent = 0.0

    def count(units: float) -> None:
        nonlocal spent
        spent += units
        if spent > MAX_WORK:
            cause = f"these quotes are so near their bounds that the search passed {MAX_WORK:,} units of work"
            raise Refusal(NUM, f"{cause}: {_CURE}")

    return count


@contextlib.contextmanager
def engines() -> Iterator[None]:
    """Around their use, where no estimate of work has shown that they can run."""
    try:
        yield
    except loading.Unavailable as error:
        raise Refusal(VALUE, f"{error}: run bsxl doctor") from None
