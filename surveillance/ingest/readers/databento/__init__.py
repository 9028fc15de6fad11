"""Databento's DBN files, and their exports as CSV and Parquet."""
