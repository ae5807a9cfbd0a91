"""Valuing any leg."""
