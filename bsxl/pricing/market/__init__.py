"""Market data and conventions."""
