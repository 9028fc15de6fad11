"""Making, sealing and comparing runs."""
