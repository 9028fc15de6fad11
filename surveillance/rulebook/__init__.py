"""Dated, cited rule numbers, quarters and trading hours."""
