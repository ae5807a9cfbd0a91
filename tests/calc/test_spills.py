"""Excel's spills must stay arrays when the extension enters them again, however Calc spells them."""

import re

from tests.rigs import ROOT, oracle, remote
from tests.rigs.calc import UNO_PYTHON
from tests.rigs.examples import approx_rows
from tests.rigs.workbooks import add_links, write_workbook

STRIKES = (90, 100, 110)


def spills(_book, page):
    page.write_column("A1", STRIKES)
    page.write_dynamic_array_formula("C1:C3", "=[1]!BS_CALL(100,A1:A3,1,5%,20%)")
    for row in (1, 2, 3):
        # Outside an array formula, the product would be cut to the formula's own row.
        page.write_dynamic_array_formula(f"D{row}", "=SUM([1]!BS_CALL(100,A1:A3*1,1,5%,20%))")
        page.write_formula(f"E{row}", f"=[1]!BS_CALL(100,A{row},1,5%,20%)")


def test_a_spill_shown_without_braces_keeps_a_price_for_each_strike(calc, session, tmp_path):
    add_links(path := write_workbook(tmp_path / "spills.xlsx", spills))
    pipe = re.search(r"pipe,name=(\w+)", " ".join(calc.process.cmdline()))[1]
    with remote.session([UNO_PYTHON], str(ROOT), "tests.calc.without_braces", env=calc.environment) as ask:
        ask("connect", pipe)
        formulas, shown = ask("bind_again", path.as_uri()), ask("read", "C1:E3")
        ask("close")
    prices = [float(oracle.price(100, strike, 1, 0.05, 0.2, 1, 0)) for strike in STRIKES]
    assert shown == approx_rows([price, sum(prices), price] for price in prices)
    assert [row[2][0] for row in formulas] == ["="] * 3, "an ordinary formula stays ordinary"
