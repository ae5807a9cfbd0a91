"""Numbers in, numbers out: a file per method.

Conventions, for every module here:

- `years` is the time to expiry; `rate` and `div_yield` are continuously compounded; `vol` is annual.
- `sign` is +1 for a call and -1 for a put.
- Greeks are raw derivatives, and time derivatives are taken as time passes. `units` scales them.
- Arguments are valid, since callers check them. NaN or infinity means that no answer exists.
"""
