"""Runs inside Calc, on Calc's own Python: standard library only, in syntax that Python 3.8 reads."""
