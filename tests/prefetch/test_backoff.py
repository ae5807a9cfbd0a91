"""A host with cheap round trips stops caching a formula that cannot be predicted, and later tries it again."""

from bsxl.formulas import evaluate
from tests.rigs import sheets
from tests.rigs.caching_host import CachingHost
from tests.rigs.sheets import Input, Sheet

ROWS = 300
SPOT = Input("spot")


def tick(host, page, gap=1.0):
    """Moves the spot. Returns the round trips that it took, and how many answers the host added to its cache."""
    page.tick()
    host.now += gap
    cached = len(host.cache)
    return host.round_trips_for(page), len(host.cache) - cached


def test_an_unpredictable_column_is_not_cached_and_the_one_beside_it_is_still_prefetched():
    puts = [[("BS_PUT", SPOT, 50 + row / 3, 1.0, 0.05, 0.2)] for row in range(ROWS)]
    page = Sheet([left + right for left, right in zip(puts, sheets.unrepeating(ROWS).rows, strict=True)], spot=100.0)
    host = CachingHost(backs_off=True)
    for _ in range(4):
        tick(host, page, gap=0.01)
    for _ in range(3):
        round_trips, cached = tick(host, page, gap=0.01)
        assert ROWS < round_trips <= ROWS + 10
        assert ROWS <= cached <= ROWS + 10
    page.tick()
    assert sheets.same(page.recalculate(host), page.recalculate(evaluate))


def test_a_formula_is_tried_again_later():
    host, page, ladder = CachingHost(backs_off=True), sheets.unrepeating(ROWS), sheets.ladder(ROWS)
    assert [tick(host, page)[1] for _ in range(5)][-1] == 0
    round_trips = [tick(host, ladder)[0] for _ in range(27)]
    assert round_trips[0] == ROWS and round_trips[-1] <= 10


def test_a_slow_formula_is_always_cached():
    host, page = CachingHost(cost=lambda *_: 1e-3, backs_off=True), sheets.unrepeating(ROWS)
    assert min(tick(host, page)[1] for _ in range(5)) >= 0.95 * ROWS


def test_the_expiries_of_one_long_first_fill_are_not_taken_for_recalculations():
    rows = [
        [("BS_CALL", SPOT, 50 + row / 3, 1.0 + expiry, 0.05, 0.2 + (expiry * ROWS + row) / 1e5)]
        for expiry in range(5)
        for row in range(ROWS)
    ]
    host, page = CachingHost(backs_off=True), Sheet(rows, spot=100.0)
    tick(host, page)
    assert tick(host, page)[0] <= 0.05 * len(page)
