"""Compiled loops over a log's bytes. Importing one imports numba, so do it late."""
