"""Figures, tables and the HTML report. Nothing here solves anything."""
