"""Filled-down sheets, as the calls that a host makes to recalculate them.

A sheet's `recalculate(ask)` calls `ask(name, *arguments)` for each cell and gives the results by (row, column).
`ask` gives rows, as `evaluate` does, so a host is right if its results are the `same` as `evaluate`'s.
"""

import math
import random
from dataclasses import dataclass

from bsxl.sheet.cells import NA, NUM, OMITTED, VALUE

ORDERS = ("rows", "columns", "backwards", "shuffled")
GREEKS = ("BS_DELTA", "BS_GAMMA", "BS_VEGA", "BS_THETA", "BS_RHO")
HOLIDAYS = ((46381.0,), (46388.0,))
# Values that a careless key or comparison would take for one another.
LOOKALIKES = (
    *(1.0, "1", True, math.nextafter(1.0, 2), math.nextafter(1.0, 0), "TRUE", ((1.0,),), ((1.0, 1.0),)),
    *(((1.0,), (1.0,)), ((True,),), 0.0, -0.0, False, "0", "", " ", None, OMITTED, NA, NUM, VALUE, "#N/A"),
    *("put", "PUT", "call", 0.2, math.nextafter(0.2, 1), "20%"),
)


@dataclass(frozen=True)
class Input:
    name: str


@dataclass(frozen=True)
class Result:
    """The first value of another column's cell, in the same row."""

    column: int


class Sheet:
    """Each cell is (name, *arguments). An argument is a value, an Input, a Result, or a function of the inputs."""

    def __init__(self, rows, **inputs):
        self.rows, self.inputs = rows, inputs

    def __len__(self):
        return sum(map(len, self.rows))

    def recalculate(self, ask, order="rows", seed=0):
        results = {}

        def value(row, argument):
            if isinstance(argument, Result):
                return calculate(row, argument.column)[0][0]
            if isinstance(argument, Input):
                return self.inputs[argument.name]
            return argument(self.inputs) if callable(argument) else argument

        def calculate(row, column):
            if (row, column) not in results:
                name, *arguments = self.rows[row][column]
                results[row, column] = ask(name, *(value(row, argument) for argument in arguments))
            return results[row, column]

        places = [(row, column) for row, cells in enumerate(self.rows) for column in range(len(cells))]
        if order == "columns":
            places.sort(key=lambda place: place[1])
        elif order == "backwards":
            places.reverse()
        elif order == "shuffled":
            random.Random(seed).shuffle(places)
        for place in places:
            calculate(*place)
        return results

    def tick(self):
        """Moves the spot, and the clock if there is one."""
        self.inputs["spot"] += 0.13
        if "now" in self.inputs:
            self.inputs["now"] += 1 / 1440


def same(results, others):
    """Whether two sets of results are equal to the last bit and type."""

    def spelled(cells):
        return {place: repr([list(row) for row in rows]) for place, rows in cells.items()}

    return spelled(results) == spelled(others)


def ladder(rows=10_000, spot=100.0, vol=0.2):
    strikes = (spot * (0.5 + row / rows) for row in range(rows))
    return Sheet(
        [[("BS_CALL", Input("spot"), strike, 1.0, 0.05, Input("vol"))] for strike in strikes], spot=spot, vol=vol
    )


def unrepeating(rows=10_000):
    """Returns a ladder whose strikes are fractions of the spot, so that no call can be predicted."""
    strikes = (lambda inputs, row=row: inputs["spot"] * (0.5 + row / rows) for row in range(rows))
    return Sheet([[("BS_CALL", Input("spot"), strike, 1.0, 0.05, 0.2)] for strike in strikes], spot=100.0)


def quotes(rows=500, spot=100.0):
    """Yields the expiry, strike and price of calls, 50 to an expiry. One in 50 is too cheap to have a vol."""
    for row in range(rows):
        month, step = divmod(row, 50)
        strike = spot * (0.75 + step / 100)
        time_value = 0.04 * spot * math.sqrt(1 + month) * math.exp(-abs(step - 25) / 25)
        yield 46400.0 + 28 * month, strike, round(max(spot - strike, 0) + time_value if step != 7 else 0.01 * spot, 2)


def chain(rows=500, spot=100.0):
    """Returns a sheet with BS_YEARS, BS_IV and five Greeks in each row."""
    return Sheet(
        [
            [
                ("BS_YEARS", Input("now"), expiry),
                ("BS_IV", Input("spot"), strike, Result(0), 0.03, price),
                *((greek, Input("spot"), strike, Result(0), 0.03, Result(1)) for greek in GREEKS),
            ]
            for expiry, strike, price in quotes(rows, spot)
        ],
        spot=spot,
        now=46370.4,
    )


def random_sheet(seed, rows=30):
    """Returns a sheet whose columns feed one another, with lookalikes scattered through them."""
    chance = random.Random(seed)
    spot, vol, kind, rate = map(Input, ("spot", "vol", "kind", "rate"))

    def row_of(strike):
        return [
            ("BS_YEARS", Input("now"), 46400.0 + strike % 3, OMITTED, "BUS/252", Input("holidays")),
            ("BS_CALL", spot, strike, Result(0), rate, vol),
            ("BS_PUT", spot, strike, Result(0), rate, vol),
            ("BS_IV", spot, strike, Result(0), rate, Result(1)),
            ("BS_DELTA", spot, strike, 1.0, rate, Result(3), kind),
            ("BS_GREEKS", spot, strike, 1.0, rate, vol, kind),
            ("BS_WHY", "delta", spot, strike, 1.0, rate, vol, kind),
        ]

    cells = [row_of(float(chance.randrange(80, 120))) for _ in range(rows)]
    sheet = Sheet(cells, spot=100.0, vol=0.2, kind="put", rate=0.0, now=46370.4, holidays=HOLIDAYS)
    for _ in range(rows):
        _overtype(sheet, chance)
    return sheet


def edit(sheet, chance):
    """Does one thing that a user might do to a random sheet. `chance` is a random.Random."""
    action = chance.randrange(7)
    if action == 0:
        sheet.inputs.update(spot=chance.choice((100.0, math.nextafter(100.0, 0), 101.0)), vol=0.2, kind="put", rate=0.0)
    elif action == 1:
        sheet.inputs[chance.choice(("vol", "kind", "rate"))] = chance.choice(LOOKALIKES)
    elif action == 2:
        sheet.inputs["holidays"] = chance.choice((HOLIDAYS, HOLIDAYS[:1], ((46381.0, 46389.0),), ((46381.0,), (None,))))
    elif action == 3:
        _overtype(sheet, chance)
    elif action == 4:
        sheet.rows.insert(chance.randrange(len(sheet.rows)), sheet.rows.pop())
    else:
        sheet.tick()


def _overtype(sheet, chance):
    cells = chance.choice(sheet.rows)
    column = chance.randrange(len(cells))
    cell = list(cells[column])
    cell[chance.randrange(1, len(cell))] = chance.choice(LOOKALIKES)
    cells[column] = tuple(cell)
