"""Executing notebooks, with their parameters."""
