"""`bsxl check`: what is wrong or doubtful in a saved workbook's bsxl formulas.

A finding must be sure. A call that cannot be judged from the file is counted and listed, never guessed at.
"""
