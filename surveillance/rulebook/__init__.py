"""Dated, cited rule numbers, the exchange's settings, and trading hours."""
