"""Connects an environment to the spreadsheets."""
