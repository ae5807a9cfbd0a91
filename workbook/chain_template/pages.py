"""The sheets that a trader reads: Surface, with the inputs and the results, and Marks, with a row per strike."""

from typing import Any

from workbook.chain_template import export
from workbook.chain_template.arrays import one, whole
from workbook.chain_template.workings import MAX_EXPIRIES, Inputs, Side, Workings, count
from workbook.expressions import Expression, call, compare, either
from workbook.page import BLUE, DATE, GREY, MOMENT, MONEY, ORANGE, PERCENT, TEXT, WHOLE, Block, Page

_WIDTHS = [24, 16, 9, 10, 9, 10, 12, 13, 10, 9, 2, 7, 16, 9, 9, 9, 9, 8]
_STYLES = ("american", "european", "american future", "european future")
_DIVIDENDS, _WORST, _TOP = 12, 12, 37  # `_TOP` is the first row of the tables.
_SIGNED_PERCENT = "+0.00%;-0.00%;0.00%"


def surface_page(book: Any) -> Page:
    subtitle = (
        "The quotes are made up. Clear the Paste sheet, paste a Cboe export at its A1, and check the yellow cells."
    )
    return Page(book, "Surface", "Mark an exchange's chain", subtitle, _WIDTHS)


def marks_page(book: Any) -> Page:
    subtitle = "A row for each row of the export. Rich: the bid is above the fair price. Cheap: the ask is below it."
    page = Page(book, "Marks", "Every quote, marked", subtitle, [8, 16, *[10] * 10])
    page.sheet.freeze_panes(4, 0)
    page.sheet.fit_to_pages(1, 0)
    return page


def inputs(page: Page) -> Inputs:
    def cell(
        row: int, label: str, value: Any, number_format: str, note: str, choices: tuple[str, ...] = ()
    ) -> Expression:
        typed = page.input(f"B{row}", label, value, number_format, choices)
        page.note(f"D{row}", note, indent=1)
        return Expression(f"{page.sheet.name}!{typed.text}", typed.value)

    page.header("B4", ["Inputs", ""], first_left=True)
    page.header("N4", ["Ex-date", "Dividend"])
    dividends = page.table("N5", [[None, None]] * _DIVIDENDS, [DATE, MONEY], inputs=True)
    return Inputs(
        cell(5, "Style", _STYLES[0], TEXT, "Shares and ETFs are American, and most indices European.", _STYLES),
        cell(6, "Rate", export.RATE, PERCENT, "Continuously compounded."),
        cell(
            7, "Quotes taken at", None, MOMENT, "New York time. Blank: the export's own time, or the close before it."
        ),
        cell(8, "Spot", None, MONEY, "Best left blank: the price in an export's header is often after hours."),
        cell(9, "Market opens", 9.5 / 24, "hh:mm", ""),
        cell(10, "Market closes", export.CLOSE, "hh:mm", "Most roots settle at the close."),
        cell(12, "Expiry to chart, by No.", 3, WHOLE, ""),
        cell(
            11, "Roots that settle at the open", "SPX NDX RUT VIX", TEXT, "SPX and SPXW on one date stay two expiries."
        ),
        whole(dividends.column(0)),
        whole(dividends.column(1)),
    )


def results(page: Page, work: Workings) -> None:
    _status(page, work)
    _term_structure(page, work)
    for top, name, side in ((_TOP, "Calls", work.calls), (_TOP + _WORST + 3, "Puts", work.puts)):
        _rich_and_cheap(page, work, top, name, side)
    strike, bid, ask = work.chart_quotes
    sides = {"Bid": "triangle", "Ask": "diamond"}
    page.chart(
        "B20",
        "Smile of the charted expiry",
        "Strike, from the forward",
        {"Fit": work.chart_fit, "Bid": (strike, bid), "Ask": (strike, ask)},
        "0%",
        (680, 280),
        colours=(GREY, BLUE, ORANGE),
        markers=sides,
        unjoined=sides,
        legend="right",
        num_format="+0%;-0%;0%",
    )
    curves = {name: (work.chart_days, vols) for name, vols in zip(("Vol", "Forward vol"), work.chart_vols, strict=True)}
    look = {"markers": dict.fromkeys(curves, "circle"), "legend": "right"}
    page.chart("B20", "Term structure", "Days", curves, "0%", (720, 280), offset=686, **look)  # type: ignore[arg-type]
    page.sheet.print_area(0, 0, _TOP + MAX_EXPIRIES - 2, len(_WIDTHS))
    page.sheet.fit_to_pages(1, 0)


def _status(page: Page, work: Workings) -> None:
    beyond = Expression(f"COUNTA(Paste!$B${export.ROWS + 1}:$B$65536)", 0)
    problem = either(
        compare(beyond, ">", 0), f"The export is longer than {export.ROOM:,} rows, and the rest is not read.", ""
    )
    untimed = "The export gives no time in New York: type when the quotes were taken."
    problem = call("IF", call("ISNUMBER", work.now), problem, untimed)
    layout = "The Paste sheet lacks Cboe's titles: Calls in column B, and Bid and Ask three columns after it."
    page.warning("B3", call("IF", work.is_export, problem, layout))
    page.line("B13", "Charted expiry", [_moment(work, work.charted_years)], MOMENT)
    page.line("B14", "Valued at", [work.now], MOMENT)
    page.line("B15", "Spot in use", [one(work.carry.column(1))], MONEY)
    read, adjusted, unread = (count(work.state, state) for state in ("read", "adjusted", "no symbol"))
    rows = ("Rows: ", read, " read. Left out: ", adjusted, " with an adjusted root, and ", unread, " with no symbol.")
    page.note("B16", call("CONCATENATE", *rows))
    page.note("B17", call("CONCATENATE", "Fit: ", work.of_fit))
    page.sheet.merge_range("B18:S19", "")
    wrapped = page.book.add_format({"font_color": GREY, "italic": True, "text_wrap": True, "valign": "top"})
    said = call("CONCATENATE", "Quotes: ", work.of_quotes)
    page.sheet.write_formula("B18", said.text, wrapped, said.value)


def _moment(work: Workings, years: Expression) -> Expression:
    """Returns the moment of an expiry, a second late so that rounding cannot show the minute before."""
    return call("IFERROR", work.now + years * 365 + 1e-5, "-")


def _term_structure(page: Page, work: Workings) -> None:
    page.caption(
        f"B{_TOP - 2}", "Term structure. The move is the straddle over the forward, and the wings are at 25 delta."
    )
    titles = ["No.", "Expiry", "Days", "Forward", "Vol", "Move", "Forward vol", "Risk reversal", "Butterfly", "Borrow"]
    page.header(f"B{_TOP - 1}", titles)
    rows = []
    for row in range(MAX_EXPIRIES):
        years = one(work.lives, row)
        read = [one(work.term.column(at), row) for at in range(len(work.term.rows[0]))]
        figures = (row + 1, _moment(work, years), years * 365, *read, one(work.carry, row))
        rows.append([call("IF", call("ISNUMBER", years), figure, "") for figure in figures])
    formats = [WHOLE, MOMENT, "0.0", MONEY, PERCENT, PERCENT, PERCENT, _SIGNED_PERCENT, _SIGNED_PERCENT, PERCENT]
    page.table(f"B{_TOP}", rows, formats)


def _rich_and_cheap(page: Page, work: Workings, top: int, name: str, side: Side) -> None:
    rich, cheap = count(side.verdict, "rich"), count(side.verdict, "cheap")
    page.note(
        f"M{top - 2}",
        call("CONCATENATE", f"{name}: ", rich, " rich and ", cheap, " cheap. The furthest out are first."),
    )
    page.header(f"M{top - 1}", ["Root", "Expiry", "Strike", "Bid", "Ask", "Fair", "Verdict"])
    worst, columns = work.worst_rows(side, _WORST), (work.root, work.expiry, work.strike, *side[:4])

    def shown(column: Block, row: Expression) -> Expression:
        value = "" if row.value == "" else column.rows[row.value - 1][0]
        return Expression(f'IF({row.text}="","",INDEX({whole(column).text},{row.text}))', value)

    rows = [[shown(column, one(worst, rank)) for column in columns] for rank in range(_WORST)]
    verdicts = page.table(f"M{top}", rows, [TEXT, MOMENT, *[MONEY] * 4, TEXT]).column(len(columns) - 1)
    page.highlight(verdicts, "rich", ORANGE)
    page.highlight(verdicts, "cheap", BLUE)
