"""Closed forms and their inverses: Black-Scholes, Bachelier, barriers, touches, implied vols and strikes from deltas.

Each is written once against a backend, so it takes Python floats for one cell or numpy arrays for a range. They may
use `market` and `numerics`.
"""
