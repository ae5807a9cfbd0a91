"""The example's Pricer sheet is saved so that Excel 365 puts no `@` before the calls that people copy."""

import re

from tests.rigs.workbooks import SHEET, parts_of
from workbook.build import EXAMPLE


def test_each_call_is_a_dynamic_array_of_one_cell():
    parts = parts_of(EXAMPLE)
    calls = re.findall(r'<c r="(\w+)"([^>]*)><f([^>]*)>[^<]*BS_', parts[SHEET].decode())
    assert len(calls) >= 16
    for address, cell, formula in calls:
        assert ('cm="1"' in cell, formula) == (True, f' t="array" ref="{address}"')
    assert b'fDynamic="1"' in parts["xl/metadata.xml"]
