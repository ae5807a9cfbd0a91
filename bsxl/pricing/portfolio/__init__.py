"""Books and strategies."""
