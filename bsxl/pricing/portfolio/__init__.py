"""Many legs together: a book's exposures, its value under shocks, and a strategy's profit at its first expiry.

It may use `valuation` and the layers under it.
"""
