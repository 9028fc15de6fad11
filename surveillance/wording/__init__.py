"""Figures and results in words, and the plain data that pages are made of."""
