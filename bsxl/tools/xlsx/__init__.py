"""Reads a saved .xlsx or .xlsm, within limits and without running anything in it."""
