"""Loading, and the one validation that every format goes through."""
