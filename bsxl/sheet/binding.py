"""Matches a function's parameters to a formula's arguments by name, once, so that each call goes by position."""

import functools
import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple


class Bound(NamedTuple):
    """A function that has been matched to a formula's arguments."""

    call: Callable[..., Any]  # It takes every argument of the formula, in the formula's order.
    reads: frozenset[str]  # These are the arguments that reach the function.


def required_names(function: Callable[..., Any]) -> frozenset[str]:
    """Returns the names of the function's parameters that have no default."""
    return frozenset(name for name, p in _parameters_of(function).items() if p.default is p.empty)


@functools.cache  # Many formulas share a function, and inspecting it for each would slow the start.
def _parameters_of(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def bind(function: Callable[..., Any], keywords: Sequence[str]) -> Bound:
    """Matches the function's parameters to `keywords`, which are the names of a formula's arguments in order.

    A parameter that is annotated as a named tuple gets one, whose fields are matched by name in the same way.
    Raises TypeError if the function needs something that is not among `keywords`.
    """
    wanted = _parameters_of(function)
    places: dict[str, int] = {}
    records: dict[str, Bound] = {}
    for name, parameter in wanted.items():
        if name in keywords:
            places[name] = keywords.index(name)
        elif parameter.default is not parameter.empty:
            continue
        elif hasattr(parameter.annotation, "_fields"):
            records[name] = bind(parameter.annotation, keywords)
        else:
            raise TypeError(f"{function!r} takes {name}, which is not one of {', '.join(keywords)}")
    reads = frozenset(places).union(*(record.reads for record in records.values()))

    def by_name(*values: Any) -> Any:
        named = {name: values[at] for name, at in places.items()}
        return function(**named, **{name: record.call(*values) for name, record in records.items()})

    # Passing by name is slow, so the usual cases below pass by position and cost a filled-down cell almost nothing.
    leading = [name for name, parameter in wanted.items() if parameter.kind is not parameter.KEYWORD_ONLY]
    if records or not places or leading[: len(places)] != list(places):
        return Bound(by_name, reads)
    if list(places) == list(keywords):
        return Bound(function, reads)
    pick = operator.itemgetter(*places.values())
    return Bound((lambda *v: function(*pick(v))) if len(places) > 1 else lambda *v: function(pick(v)), reads)
