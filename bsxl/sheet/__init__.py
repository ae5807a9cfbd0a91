"""Everything between a spreadsheet's cells and plain numbers.

It defines what a cell can hold, how a parameter is declared and read, how ranges broadcast, and the kinds of result
that a formula can have. It declares no formula and knows no host. From `bsxl.pricing` it uses only `numerics` and the
units in `market`.
"""
