"""The engines' inner loops, which numba compiles. Only `loading` imports them.

Each `solve` takes a row per option and a row of spots for each, and fills `results[measure, option, spot]`. The code is
plain loops, since numpy's functions take numba many times longer to compile. Nothing checks an index, so no size may
come from a number that could be NaN. A kernel uses nothing of bsxl's from outside this folder: see `compiler`.
"""
