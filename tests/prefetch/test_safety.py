"""A wrong prediction costs a bounded time and memory, and never a wrong number."""

import gc
import random

import pytest

from bsxl.formulas import evaluate
from bsxl.prefetch import MAX_CACHED, MAX_RANGE_CELLS, Call, Prefetcher, history, prefetcher
from bsxl.prefetch.stopwatch import Stopwatch
from tests.rigs import sheets
from tests.rigs.caching_host import CachingHost
from tests.rigs.sheets import Input, Sheet

MARKET = (100.0, 100.0, 1.0, 0.05, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_sheets_edits_and_orders_give_what_evaluate_gives(seed):
    chance, page, host = random.Random(seed), sheets.random_sheet(seed, 15), CachingHost()
    for _ in range(16):
        sheets.edit(page, chance)
        host.now += chance.choice((0, 1))
        if chance.random() < 0.1:
            chance.choice((host.restart_server, host.cache.clear))()
        prefetched = page.recalculate(host, chance.choice(sheets.ORDERS), chance.random())
        assert sheets.same(prefetched, page.recalculate(evaluate))
    assert host.round_trips < 0.7 * 16 * len(page) and host.computed > host.round_trips


def test_lookalikes_are_each_computed_and_cached():
    host = CachingHost(evaluate=lambda _, *arguments: [[repr(arguments)]])
    for _ in range(2):
        for value in sheets.LOOKALIKES:
            assert host("BS_CALL", value) == [[repr((value,))]]
    assert host.round_trips == len(sheets.LOOKALIKES)


@pytest.mark.parametrize(
    "arguments",
    [
        (100.0, ((100.0,),) * (MAX_RANGE_CELLS + 1), 1.0, 0.05, 0.2),
        (100.0, ((100.0,),) * 100, 1.0, 0.05, 0.2),
        (100.0, [[100.0]], 1.0, 0.05, 0.2),
        (100.0, "9" * 5000, 1.0, 0.05, 0.2),
        (100.0, object(), 1.0, 0.05, 0.2),
    ],
    ids=["long range", "long answer", "list", "long text", "object"],
)
def test_a_large_or_strange_call_is_answered_and_not_cached(arguments):
    reply = Prefetcher(lambda name, given: evaluate(name, *given)).answer("BS_CALL", arguments, 0, ())
    assert reply == (evaluate("BS_CALL", *arguments), False, False, ())


def test_a_fault_in_prefetching_leaves_the_plain_answer():
    server = Prefetcher(lambda name, given: evaluate(name, *given))
    server.answer("BS_CALL", MARKET, 0, ())
    assert server.answer("BS_PUT", MARKET, 1, [99]) == (evaluate("BS_PUT", *MARKET), True, False, ())
    assert server.answer("BS_PUT", MARKET, 0, ())[1:3] == (False, True)


def test_a_prefetch_that_raises_harms_no_other_cell():
    def fragile(name, spot, strike, *rest):
        if spot > 100 and strike > 50:
            raise MemoryError
        return evaluate(name, spot, strike, *rest)

    host = CachingHost(evaluate=fragile)
    host.round_trips_for(sheets.ladder(20))
    assert host("BS_CALL", 101.0, 50.0, *MARKET[2:]) == evaluate("BS_CALL", 101.0, 50.0, *MARKET[2:])
    with pytest.raises(MemoryError):
        host("BS_CALL", 101.0, 55.0, *MARKET[2:])


@pytest.mark.parametrize(
    ("on_the_wall", "on_the_processor", "counted"),
    [(1e-5, 0.0, 1e-5), (0.1, 1e-5, 1e-5), (0.1, 0.1, 0.1), (3.0, 1e-5, 3.0)],
    ids=["quick", "busy machine", "slow", "waits"],
)
def test_a_call_is_slow_only_if_it_works_or_waits_long(on_the_wall, on_the_processor, counted):
    watch = Stopwatch(iter((0.0, on_the_wall)).__next__, iter((0.0, on_the_processor)).__next__)
    assert watch.lap() == pytest.approx(counted)


def first_call_compiles():
    seen = set()

    def cost(name, _):
        first = name not in seen
        seen.add(name)
        return 12.0 if first else 1e-4

    return cost


@pytest.mark.parametrize(
    ("cost", "most_round_trips"),
    [
        (first_call_compiles(), 20),
        (lambda *_: 0.005, 40),
        (lambda *_: 3.0, 400),
        (lambda name, _: 3.0 if name == "BS_PUT" else 1e-5, 220),
        (lambda _, arguments: 3.0 if arguments[1] % 10 == 0 else 1e-5, 60),
        (lambda name, arguments: arguments[4] ** 4 * (1 if name == "BS_PUT" else 1e-3), 400),
    ],
    ids=["compiling", "milliseconds", "seconds", "one slow column", "some slow rows", "slowed by an input"],
)
@pytest.mark.slow
def test_prefetching_at_slow_formulas_takes_under_a_quarter_second(cost, most_round_trips):
    market = [(Input("spot"), 50.0 + row, 1.0, 0.05, Input("vol")) for row in range(200)]
    page = Sheet([[("BS_CALL", *row), ("BS_PUT", *row)] for row in market], spot=100.0, vol=0.1)
    host = CachingHost(cost)
    host.round_trips_for(page)
    for change in ({"spot": 101.0}, {"vol": 2.0}):
        page.inputs.update(change)
        host.now += 1
        assert host.round_trips_for(page) <= most_round_trips
    assert host.longest_prefetch <= 0.25


@pytest.mark.slow
@pytest.mark.parametrize("build", [sheets.ladder, sheets.unrepeating])
def test_what_is_held_stays_within_its_limits(monkeypatch, build):
    scale = 64
    monkeypatch.setattr(prefetcher, "MAX_CACHED", MAX_CACHED // scale)
    monkeypatch.setattr(prefetcher, "MAX_AHEAD", prefetcher.MAX_AHEAD // scale)
    monkeypatch.setattr(history, "MAX_HISTORY", history.MAX_HISTORY // scale)

    def calls_alive():
        gc.collect()
        return sum(type(thing) is Call for thing in gc.get_objects())

    page, host, before = build(300), CachingHost(), calls_alive()
    for _ in range(40):
        page.tick()
        host.round_trips_for(page)
        assert len(host.cache) <= MAX_CACHED // scale
    assert calls_alive() - before <= MAX_CACHED // scale + history.MAX_HISTORY
