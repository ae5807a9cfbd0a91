"""Connects an environment to the spreadsheets, for `bsxl install` and `bsxl uninstall`.

`registration` runs the steps, `compiling` fills numba's cache, and `probe` runs the trials that the doctor uses too.
The package may import the hosts and all below them, but no other tool. On being imported it needs only the standard
library, since the environment may be broken.
"""
