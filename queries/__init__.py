"""The SQL, one statement a file."""
