"""Named calendars, through the add-in's VBA and the real DLL. The `holidays` package loads inside the server."""

from bsxl import OMITTED
from bsxl.sheet.cells import NUM
from tests.rigs.examples import approx_rows


def test_calendars_load_on_first_need(wine, install):
    with wine.session(install.python) as ask:
        ask("load_add_in")
        assert ask("call", "BS_EXPIRY", "2027-06-01", [[1.0], [2.0]]) == [[46555], [46584]]
        # London shuts on the 28th, for Boxing Day. Xetra and B3 shut on the 31st.
        for name, days in (("NYSE", 4), ("LSE", 3), ("XETR", 3), ("B3", 3)):
            years = ask("call", "BS_YEARS", "2026-12-24", "2027-01-01", OMITTED, "BUS/252", name)
            assert years == approx_rows([[days / 252]]), name
        assert ask("call", "BS_EXPIRY", "2010-06-01", 1.0, "XETR") == [[NUM]]
