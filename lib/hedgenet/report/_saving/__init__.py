"""Saving tables, and the page of a report."""
