"""The readers of text."""
