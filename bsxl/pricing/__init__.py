"""The mathematics: numbers in, numbers out. It imports nothing else of bsxl's, and knows no spreadsheet.

Its folders are in layers, and each may use only those before it: `numerics`, `market`, `instruments`, `analytic`,
`engines`, `valuation`, and then `portfolio` and `smile`. These conventions hold throughout:

- `years` is the time to expiry, `rate` and `div_yield` are continuously compounded, and `vol` is annual.
- `sign` is +1 for a call and -1 for a put.
- Greeks are raw derivatives, and time derivatives are taken as time passes. `market.units` scales them.
- Arguments are valid, since callers check them. A NaN or an infinity in a result means that no answer exists.
"""
