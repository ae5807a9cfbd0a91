"""Cells, error values, parameters, and the one step that evaluates a formula."""
