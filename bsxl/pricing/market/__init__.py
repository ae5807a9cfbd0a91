"""Market data and conventions: dividends, forwards, day counts, and the units in which Greeks are quoted.

Nothing here prices an option. It may use `numerics`.
"""
