"""Workbooks for a user's own data. Each module has a `write` that adds its sheets, and is built as NAME.xlsx."""
