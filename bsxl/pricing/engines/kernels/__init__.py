"""The engines' inner loops, which numba compiles. Only `loading` imports them, so that numba loads on first need.

Each kernel is a function `solve`, which takes a record per option and a row of spots for each, and fills
`results[option, spot]`. `records` names the fields for both sides; it needs no numba, so the engines import it
directly.

The code is plain loops, since numpy's functions take numba many times longer to compile. Nothing checks an index, so no
size may come from a number that could be NaN. A kernel may use only type aliases from outside this folder, since
`compiler` keys numba's cache on this folder's source.
"""
