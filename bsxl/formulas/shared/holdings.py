"""Turns the positions of an export into rows of the book, with the terms that `market` and the exchanges supply."""

import dataclasses
import datetime
import functools
import re
import zoneinfo
from collections.abc import Hashable, Sequence
from typing import Any

from bsxl.formulas.shared.book_table import IGNORE
from bsxl.formulas.shared.contract_terms import CLOSE, OPEN, terms_of
from bsxl.formulas.shared.export_rows import ExportRow
from bsxl.formulas.shared.market_table import Market, MarketRow, symbol_key
from bsxl.formulas.shared.moments import on_the_clock, years_between
from bsxl.formulas.shared.tickers import is_ticker, name_key, plain_name
from bsxl.pricing.market.day_count import WEEKDAYS
from bsxl.pricing.market.rates import Curve
from bsxl.pricing.market.units import DAYS_A_YEAR
from bsxl.sheet.cells import NA, NUM, VALUE, Refusal, show
from bsxl.sheet.readers.dates import Moment, TimeOfDay, clock_at
from bsxl.sheet.readers.symbols import Symbol, may_be_us_listed

EXPIRED = "it has expired, and is valued at its payoff"
_MONEY_FUND = re.compile(r"[A-Z]{3}XX|CASH|USD", re.IGNORECASE)


@dataclasses.dataclass
class Holding:
    """A row of the book. Each of its cells is a value, a `Refusal`, or absent where it does not apply."""

    place: int  # This is the row's place in the export, from 0.
    market: MarketRow
    cells: dict[str, Any]
    remarks: list[str]
    keys: Sequence[Hashable] = ()  # These are the keys by which `market` can name it.

    @property
    def refusals(self) -> list[Refusal]:
        return list(dict.fromkeys(cell for cell in self.cells.values() if isinstance(cell, Refusal)))

    @property
    def is_ignored(self) -> bool:
        return self.cells.get("style") == IGNORE

    @property
    def is_option(self) -> bool:
        return self.cells.get("type") in ("call", "put") and not self.is_ignored

    @property
    def note(self) -> str:
        return "; ".join([*(refusal.reason for refusal in self.refusals), *self.remarks])


class Holdings:
    """Makes the rows of one export. Vols are left out, since they are implied for all the options at once."""

    def __init__(
        self, rows: Sequence[ExportRow], market: Market, now: Moment, zone: datetime.tzinfo | None, curve: Curve
    ):
        self._market, self._now, self._zone, self._curve = market, now, zone, curve
        self._years = functools.cache(self._years_to)
        # An underlying is named as its first stock row names it, and takes its spot from the first that has a mark.
        self._names: dict[str, str] = {}
        self._marks: dict[str, float] = {}
        for row in rows:
            if not row.is_option:
                self.name_of(row.text)
                if isinstance(row.mark, float) and row.mark > 0:
                    self._marks.setdefault(name_key(row.text), row.mark)
        self.rows = [self._holding(row) for row in rows if row.quantity != 0]

    def name_of(self, text: str) -> str:
        """Returns the one spelling that the book has for an underlying."""
        return self._names.setdefault(name_key(text), plain_name(text))

    def _holding(self, row: ExportRow) -> Holding:
        held = self._option(row, row.option) if isinstance(row.option, Symbol) else self._outright(row)
        held.cells |= {"quantity": row.quantity} | ({} if row.mark is None else {"mark": row.mark})
        if held.market.get("style") == IGNORE:
            kept = ("underlying", "expiry", "type", "strike", "quantity", "mark")
            cells = {name: cell for name, cell in held.cells.items() if name in kept and not isinstance(cell, Refusal)}
            return Holding(row.place, {}, cells | {"style": IGNORE}, ["ignored, as market says"], held.keys)
        if held.cells["type"] != "cash":
            held.cells["beta"] = held.market.get("beta", 1.0)
        held.remarks += [row.remark] * bool(row.remark)
        return held

    def _outright(self, row: ExportRow) -> Holding:
        name = self.name_of(row.text) or f"row {row.place + 1}"
        market = self._market.row(name_key(name))
        held = Holding(row.place, market, {"underlying": name, "type": "stock"}, [], [name_key(name)])
        style, is_slashed = market.get("style", ""), row.text.lstrip(".").startswith("/")
        if isinstance(style, Refusal):
            held.cells["type"] = style
        elif row.mark == 1 and _MONEY_FUND.fullmatch(name):
            held.cells |= {"type": "cash", "spot": 1.0}
            return held
        elif style.endswith("future") and " " not in name:
            missing = Refusal(NA, f"{name} is a future: put its multiplier in market")
            held.cells |= {"type": "future", "multiplier": market.get("multiplier", missing)}
        elif not (is_ticker(row.text) and isinstance(row.option, Refusal)) and (is_slashed or "spot" not in market):
            held.cells["type"] = held.cells["spot"] = _unknown(row, name, is_slashed)
            return held
        own = row.mark if isinstance(row.mark, float) and row.mark > 0 else None
        held.cells["spot"] = market.get("spot", row.mark if isinstance(row.mark, Refusal) else own or self._spot(name))
        if isinstance(spot := held.cells["spot"], float) and spot != own:
            held.remarks.append("spot is market's" if "spot" in market else f"spot is another {name} row's mark")
        return held

    def _spot(self, name: str) -> float | Refusal:
        problem = f"{name} has no spot, since no row gives its price"
        missing = Refusal(NA, f"{problem}: put {name} in market with a spot, or with the style {IGNORE}")
        return self._marks.get(name_key(name), missing)

    def _option(self, row: ExportRow, symbol: Symbol) -> Holding:
        terms, root = terms_of(symbol.root, row.text), symbol.root
        name = self.name_of(terms.underlying or root)
        keys = [name_key(name), name_key(root), symbol_key(symbol)]
        of_underlying, of_root, own = map(self._market.row, keys)
        # An index's own expiry time is not that of another root on it.
        market = {title: cell for title, cell in of_underlying.items() if title != "expiry time"} | of_root | own
        known = {"style": terms.style, "multiplier": terms.multiplier}
        needed = " and ".join(title for title, term in known.items() if term is None and title not in market)
        unknown = Refusal(NA, f"the terms of {root} options are not built in: put {root} in market with its {needed}")
        held = Holding(row.place, market, {"underlying": name, "expiry": symbol.expiry}, [], keys)
        held.cells |= {"type": symbol.option_type, "strike": symbol.strike or Refusal(NUM, "the strike is 0")}
        held.cells |= {title: market.get(title, term or unknown) for title, term in known.items()}
        held.cells["spot"] = market.get("spot") or self._spot(name)
        if not str(held.cells["style"]).endswith("future"):
            held.cells["div_yield"] = market.get("div_yield", 0.0)
        if "expiry time" not in market and terms.expiry_time is None and not needed:
            held.remarks.append("market has no expiry time for it, so 16:00 is assumed")
        time = market.get("expiry time", terms.expiry_time or CLOSE)
        if time == OPEN and "expiry time" not in market and not _is_monthly(symbol.expiry):
            held.remarks.append("it is taken to settle at 09:30, though its expiry is not a monthly one")
        years = time if isinstance(time, Refusal) else self._years(symbol.expiry, time, may_be_us_listed(row.text))
        if isinstance(years, float) and years <= 0:
            years = 0.0
            held.remarks.append(EXPIRED)
        held.cells |= {"years": years, "rate": self._curve.rate(years) if isinstance(years, float) else years}
        return held

    def _years_to(self, expiry: float, time: TimeOfDay, in_new_york: bool) -> float | Refusal:
        """Returns the years to an expiry, which are negative only on the day that it passed."""
        if self._zone is None and not isinstance(self._now, datetime.datetime):
            time = on_the_clock(time)  # Now is on the exchange's clock too.
        elif in_new_york and isinstance(time, float):
            time = clock_at(time).time().replace(tzinfo=zoneinfo.ZoneInfo("America/New_York"))
        years = years_between(self._now, expiry, time, DAYS_A_YEAR, WEEKDAYS, self._zone)
        if isinstance(years, Refusal):
            cure = 'put its expiry time in market with a zone, such as "15:30 Asia/Kolkata"'
            return Refusal(years.error, f"{years.reason.partition(': ')[0]}: {cure}")
        if years * DAYS_A_YEAR < -1:
            cure = f"check now, or put its symbol in market with the style {IGNORE}"
            return Refusal(NUM, f"it expired on {clock_at(expiry):%Y-%m-%d}: {cure}")
        return float(years)


def _is_monthly(expiry: float) -> bool:
    """Returns whether a date is a month's third Friday, or the day before it, which a holiday makes the expiry."""
    day = clock_at(expiry)
    return day.weekday() in (3, 4) and 15 <= day.day + 4 - day.weekday() <= 21


def _unknown(row: ExportRow, name: str, is_future: bool) -> Refusal:
    """Refuses a row that is neither an option nor a plain ticker."""
    assert isinstance(row.option, Refusal)
    if is_future:
        cure = f'put {name} in market with the style "american future" and its multiplier, or with the style {IGNORE}'
        return Refusal(VALUE, f"symbol is {show(row.text)}, which looks like a future: {cure}")
    is_garbled = not row.option.reason.startswith("which is not an option's symbol")
    cause = row.option.reason if is_garbled else "which is neither a ticker nor an option's symbol"
    cure = f"put {show(name)} in market with the style {IGNORE}" + ", or with a spot to hold it as stock" * (
        not is_garbled
    )
    return Refusal(row.option.error, f"symbol is {show(row.text)}, {cause}: {cure}")
