"""The DuckDB database, its files, the load ledger, locking and the format version."""
