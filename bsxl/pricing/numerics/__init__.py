"""Numerical building blocks that know no finance.

`backend` lets one closed form run on floats or on arrays, and `blocks` runs it over a long range. They use only numpy
and scipy.
"""
