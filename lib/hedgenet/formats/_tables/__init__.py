"""Readers of tables: text, workbooks, DataFrames and matrices."""
